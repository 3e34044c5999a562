"""Generates filter criteria and requests from a seed. Cases in which S-CSCFs differ are made frequent."""

from random import Random
from xml.sax.saxutils import escape

from isc import Call
from messages import REALM

# fmt: off
METHODS = ["INVITE"] * 6 + ["MESSAGE", "MESSAGE", "SUBSCRIBE", "PUBLISH", "OPTIONS", "REFER", "INFO", "NOTIFY", "BYE",
           "UPDATE", "invite", "INVITEX"]
METHOD_TESTS = [*METHODS, "REGISTER", "REGISTER", "REGISTER", "register", "INV", "RE", "Message", " INVITE", "INVITE ",
                "REGISTER ", "\n  INVITE\n", "INVITE|MESSAGE"]
URIS = ["sip:4000@conf.example.org", "sip:4000@CONF.example.org:5070", "sip:conf.example.org", "tel:+15550100123",
        "sip:+15550100123@ims.example.org;user=phone", "tel:112;phone-context=example.org", "urn:service:sos",
        "urn:service:sos.police", "sip:*100%23@example.org;user=dialstring", f"sip:{'a' * 239}@example.org",
        f"sip:{'a' * 240}@example.org"]
URI_TESTS = [r"^conf\.example\.org$", "sip:4000@", "conf", "CONF", r"example\.org$", r"example\.org(;|$)", "^sip:",
             r"(^|[:@])conf\.", "^(sip|tel):", r"^\+1555", r"\+1555[0-9]+", r"\d+", r"\D", "user=phone", "^tel:",
             "urn:service:sos", "sos", ".*", "^.*$", ":5070$", " conf", "conf ", '"conf"', "[[:upper:]]{4}", "[A-z]+@",
             "[^a-z]@", r"\w+\.org", r"\<conf", "^112;", "ims", "", "conf" + "x?" * 125 + ".", "conf" + "x?" * 126]
HEADERS = ["Subject: Lunch,  today", "s: lunch", "Subject: é", "Supported: timer, 100rel", "k: 100rel",
           "supported: timer,\r\n 100rel", "Supported : precondition", "Recv-Info: x.example.menu",
           'Recv-Info: "x.example.menu"', "Event: presence", "o: presence;id=x", "Event:  presence ",
           "Priority: urgent", "Resource-Priority: wps.x", "History-Info: <sip:ann@example.org>;index=x",
           "Privacy: id ; user",
           'Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"', "a: *;+g.3gpp.smsip",
           "Contact: <sip:ue@example.org>;video", "m: <sip:ue@example.org>", "X-Empty:", "x-flag: Yes", "n: info",
           "Identity-Info: <sip:example.org>", "x: 1800;refresher=uac", "User-Agent: Phone  (beta)"]
NAME_TESTS = ["Subject", "subject", "s", "^Subject$", "Subject:", "Supported", "SUPPORTED", "k", "^k$", "Recv-Info",
              "Event", "Event ", " Event", "o", "Priority", "^Priority$", "To", "^(To|t)$", "From", "f", "Contact",
              "Accept-Contact", "Accept-.*", "Privacy", "Privacy:", "X-Empty", "X-Flag", "X-Flag:", "Info", ".*",
              "Identity-Info", "Session-Expires", "Content-Type", "P-Asserted-Identity", "User-Agent", "Event|Privacy"]
CONTENT_TESTS = [None] * 8 + [".*", ".*", ".+", "", '""', "lunch", "Lunch, today", "^today$", "^.$", "^..$", "100rel",
                 "^100rel$", "^timer$", "timer.*100rel", "timer, 100rel", "x.example.menu", '"x.example.menu"',
                 '""x.example.menu""', ' "presence" ', "^presence$", "PRESENCE", " presence ", '"ann" <', '"ann"',
                 "id;user", "id ; user", "mmtel", r"\+g\.3gpp\.smsip", "urgent|wps", "^yes$", "urn:service:sos",
                 r"^<sip:[a-z]+@example\.org>", "application/sdp", "^$", "x?" * 127 + ".", "x?" * 128]
LINE_TESTS = ["m", "m", "m", "a", "a", "c", "M", "^m$", "[ma]", "m|b", ".", " m", "b"]
SDP_TESTS = [None, None, "audio", "video", "VIDEO", "^audio", '"video"', "AMR", ".*AMR", "rtpmap:[0-9]+ AMR",
             "sendrecv$", "sendrecv", "audio.*video", "audio|AMR", "(audio|video) [0-9]+", "IN IP4", "RTP/AVP", "",
             " audio ", "set"]
# fmt: on
AUDIO = "v=0\r\nc=IN IP4 192.0.2.1\r\nm=audio 4000 RTP/AVP 96\r\na=rtpmap:96 AMR/8000\r\na=sendrecv\r\n"
VIDEO = AUDIO + "m=video 4002 RTP/AVP 97\r\nb=AS:512\r\na=fmtp:97 mode=set\r\n"
MULTIPART = f"--x\r\nContent-Type: application/sdp\r\n\r\n{VIDEO}--x--\r\n"
BODIES = [
    (None, ""),
    (None, ""),
    ("Content-Type: application/sdp", AUDIO),
    ("Content-Type: application/sdp", VIDEO),
    ("c: Application/SDP", VIDEO),
    ("Content-Type: application/sdp;charset=utf-8", AUDIO),
    ("Content-Type: multipart/mixed;boundary=x", MULTIPART),
    ("Content-Type: text/plain", "m=audio\r\n"),
]


def element(name: str, value: object) -> str:
    return "" if value is None else f"<{name}>{escape(str(value))}</{name}>"


def header_test(name: str, content: str | None) -> str:
    return f"<SIPHeader>{element('Header', name)}{element('Content', content)}</SIPHeader>"


def any_test(random: Random) -> str:
    match random.choice(["method", "method", "uri", "uri", "header", "header", "header", "case", "sdp"]):
        case "method":
            method = random.choice(METHOD_TESTS)
            kinds = random.sample(range(3), random.randrange(3)) if "REGISTER" in method.upper() else []
            types = "".join(element("RegistrationType", kind) for kind in kinds)
            return element("Method", method) + (f"<Extension>{types}</Extension>" if types else "")
        case "uri":
            return element("RequestURI", random.choice(URI_TESTS))
        case "header":
            return header_test(random.choice(NAME_TESTS), random.choice(CONTENT_TESTS))
        case "case":
            return element("SessionCase", random.randrange(5))
        case _:
            parts = element("Line", random.choice(LINE_TESTS)) + element("Content", random.choice(SDP_TESTS))
            return f"<SessionDescription>{parts}</SessionDescription>"


def spt(test: str, negated: object = None, groups: tuple[int, ...] = (0,)) -> str:
    return f"<SPT>{element('ConditionNegated', negated)}{''.join(element('Group', it) for it in groups)}{test}</SPT>"


def criterion(priority: int, server: str, spts: list[str], cnf: object = 0, part: int | None = None) -> str:
    """Returns a criterion on one line, so the line number of a finding identifies the criterion."""
    trigger = f"<TriggerPoint>{element('ConditionTypeCNF', cnf)}{''.join(spts)}</TriggerPoint>" if spts else ""
    application_server = f"<ApplicationServer>{element('ServerName', server)}</ApplicationServer>"
    content = element("Priority", priority) + trigger + application_server + element("ProfilePartIndicator", part)
    return f"<InitialFilterCriteria>{content}</InitialFilterCriteria>".replace("\n", "&#10;")


def any_criterion(random: Random, server: str) -> str:
    spts = []
    # A trigger of one test shows that test's result as it is, so these are the most frequent.
    for _ in range(random.choice([0] + [1] * 14 + [2, 2, 3, 3, 4, 6])):
        groups = tuple(random.sample([0, 1, 2, 7], random.choice([1, 1, 1, 2])))
        spts.append(spt(any_test(random), random.choice([None, None, 0, "false", 1, "true"]), groups))
    cnf, part = random.choice([0, 1, "false", "true"]), random.choice([None] * 6 + [0, 1])
    return criterion(random.randrange(200), server, spts, cnf, part)


def profile(services: dict[str, list[str]], extension: str = "") -> str:
    """One service profile for each identity. The first criterion is on line 2."""
    text = f"<IMSSubscription><PrivateID>{next(iter(services))[4:]}</PrivateID>"
    for identity, criteria in services.items():
        text += f"<ServiceProfile><PublicIdentity><Identity>{identity}</Identity></PublicIdentity>\n"
        text += "\n".join(criteria) + f"\n{extension}</ServiceProfile>"
    return text + "</IMSSubscription>"


def any_call(random: Random, user: str, registered: bool) -> Call:
    cases = ["originating-unregistered", "terminating-unregistered"]
    if registered:
        cases = ["originating", "originating", "terminating", "originating-cdiv"]
    case, headers = random.choice(cases), random.sample(HEADERS, random.randrange(2, 12))
    is_register = registered and random.random() < 0.2
    if is_register:
        uri, caller, target = f"sip:{REALM}", user, user
    elif case.startswith("terminating"):
        uri, caller, target = user + random.choice(["", ":5060", ";x=conf"]), "sip:ann@example.org", user
    else:
        uri = random.choice(URIS)
        caller, target = user, uri
    headers.append(random.choice([f'From: "ann" <{caller}>;tag=x', f"f: <{caller}>;tag=x"]))
    headers.append(random.choice([f"To: <{target}>", f"t: <{target}>"]))
    if random.random() < 0.5:
        headers.append(f"P-Asserted-Identity: <{caller}>")
    if is_register:
        registration = random.choice(["initial", "re", "de"])
        seconds = 0 if registration == "de" else 600
        headers.append(random.choice([f"Expires: {seconds}", f"Contact: <sip:ue@example.org>;expires={seconds}"]))
        return Call("REGISTER", uri, headers, case=case, registration=registration)
    content_type, body = random.choice(BODIES)
    if content_type:
        headers.append(content_type)
    random.shuffle(headers)
    return Call(random.choice(METHODS), uri, headers, body, case)
