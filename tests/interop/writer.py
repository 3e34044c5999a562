"""Writes to an HSS while it is made to fail, and checks that no acknowledged change is lost."""

import random
import threading

import usim
from messages import MAR, PORTAL, mar, pur, udr
from peers import Closed

WINDOW = 6


def content(sequence):
    return f"<n>{sequence}</n>"


class Writer:
    def __init__(self):
        self.acknowledged, self.challenges, self.generator = 4, [], random.Random(3)

    def stored(self, peer):
        """Alice's sequence number, which must be no lower than the last one acknowledged."""
        answer = peer.succeed(udr())
        assert answer.sequence >= self.acknowledged
        assert answer.sequence == 4 or content(answer.sequence).encode() in answer.sh_user_data
        return answer.sequence

    def write_until(self, hss, disaster):
        """Sends PURs and MARs until one fails. `disaster` is called at a random moment."""
        peer = hss.peer(PORTAL)
        sequence, waiting, has_failed = self.stored(peer), {}, False
        timer, countdown = threading.Timer(self.generator.random() / 100, disaster), self.generator.randint(2, 20)
        try:
            while waiting or not has_failed:
                while len(waiting) < WINDOW and not has_failed:
                    is_update = self.generator.random() < 0.8
                    sequence += is_update
                    request = pur(sequence, content(sequence)) if is_update else mar()
                    waiting[request.id] = sequence
                    peer.send(request)
                answer = peer.answer()
                number = waiting.pop(answer.id)
                if answer.result != 2001:
                    assert countdown <= 0 and (answer.result == 5012 or has_failed), answer
                    has_failed = True
                elif answer.command == MAR:
                    self.challenges.append(answer.sip_auth_data_item.sip_authenticate)
                else:
                    self.acknowledged = number
                if (countdown := countdown - 1) == 0:
                    timer.start()
        except Closed:
            pass
        timer.join()
        peer.close()

    def check_sqns(self):
        numbers = [usim.sqn_of(challenge) for challenge in self.challenges]
        assert len(numbers) > 1 and numbers == sorted(set(numbers))


def race(first, second, rounds):
    """Two peers send the same sequence number at once, again and again."""
    for sequence in range(5, 5 + rounds):
        entrants = [(first, "<a/>"), (second, "<b/>")][:: 1 if sequence % 2 else -1]
        for peer, data in entrants:
            peer.send(pur(sequence, data))
        results = {peer.answer().result: data for peer, data in entrants}
        assert results.keys() == {2001, "E5105"}
        assert results[2001].encode() in first.succeed(udr()).sh_user_data
