//! What each result means in each procedure, and its usual causes.

use crate::diameter::{Code, command::*};

const PROTOCOL_ERRORS: &str = "RFC 6733 section 7.1.3";
const PERMANENT_FAILURES: &str = "RFC 6733 section 7.1.5";

pub struct Meaning {
    pub text: &'static str,
    pub causes: &'static str,
    pub clause: &'static str,
}

pub fn meaning(code: Code, command: u32) -> Meaning {
    let (text, causes, clause) = match (code, command) {
        (Code::USER_UNKNOWN, PUSH_NOTIFICATION) => (
            "the application server does not know the user",
            "It has lost or dropped its data on the user. The HSS then removes its subscriptions for that user.",
            "TS 29.328 clause 6.1.4.1",
        ),
        (Code::USER_UNKNOWN, PUSH_PROFILE | REGISTRATION_TERMINATION) => (
            "the S-CSCF does not know the user",
            "The registration has timed out there, or the S-CSCF has restarted, and the HSS was not told.",
            "TS 29.228 clause 6.2.2.1",
        ),
        (Code::USER_UNKNOWN, USER_DATA..=SUBSCRIBE_NOTIFICATIONS) => (
            "the HSS has no user with this identity",
            "The user is not provisioned, or is in another HSS. Or the HSS has the identity in another form: \
             another domain, tel in place of sip, or an MSISDN without its country code.",
            "TS 29.328 clause 6.1.1.1",
        ),
        (Code::USER_UNKNOWN, _) => (
            "the HSS does not have the public or the private identity",
            "The user is not provisioned, or is in another HSS. The domain or the MNC differs from the provisioned \
             one, the identity that is derived from the IMSI is missing, or a service identity is not active.",
            "TS 29.229 clause 6.2.2.1",
        ),
        (Code::IDENTITIES_DONT_MATCH, _) => (
            "both identities exist, but not in the same subscription",
            "The terminal or the client pairs one user's private identity with another's public identity, or a \
             number was moved to a new SIM in part.",
            "TS 29.229 clause 6.2.2.2",
        ),
        (Code::IDENTITY_NOT_REGISTERED, USER_AUTHORIZATION) => (
            "the user wants to de-register, but is not registered",
            "The registration has already ended, or never succeeded.",
            "TS 29.228 clause 6.1.1.1",
        ),
        (Code::IDENTITY_NOT_REGISTERED, _) => (
            "the user is not registered, and has no services for that state",
            "The terminal is off or its registration failed. For voicemail or forwarding, the profile needs a \
             filter criterion for unregistered users.",
            "TS 29.228 clause 6.1.4.1",
        ),
        (Code::ROAMING_NOT_ALLOWED, _) => (
            "the user may not register from this visited network",
            "The network is not in the user's roaming list. Or the HSS has the name in another spelling than the \
             P-CSCF sends; quotes around it are a common difference.",
            "TS 29.228 clause 6.1.1.1",
        ),
        (Code::IDENTITY_ALREADY_REGISTERED, _) => (
            "the HSS has stored another S-CSCF for the user",
            "The S-CSCF did not authenticate the user first, which would have replaced the name. It uses different \
             names in MAR and SAR, or another S-CSCF has taken over.",
            "TS 29.228 clause 8.1.2",
        ),
        (Code::AUTH_SCHEME_NOT_SUPPORTED, _) => (
            "the HSS does not offer this authentication scheme for the user",
            "The S-CSCF asks for AKA and the user has a password, or the other way round. The scheme `Unknown` is \
             refused for a user who has only AKA.",
            "TS 29.228 clause 6.3.1",
        ),
        (Code::IN_ASSIGNMENT_TYPE, _) => (
            "the assignment type does not fit the user's state, or the kind of identity",
            "The S-CSCF has restarted and takes a registered user for an unregistered one. A wildcarded or a \
             service identity tries to register.",
            "TS 29.228 clause 8.1.3",
        ),
        (Code::TOO_MUCH_DATA, PROFILE_UPDATE) => (
            "the repository data is larger than the HSS stores, and was discarded",
            "The HSS's limit for ServiceData is too low for this service.",
            "TS 29.328 clause 6.1.2.1",
        ),
        (Code::TOO_MUCH_DATA, _) => (
            "the data is larger than the receiver takes",
            "The receiver's limit is too low. A profile gets smaller with shared iFC sets.",
            "TS 29.229 clause 6.2.2.8",
        ),
        (Code::NOT_SUPPORTED_USER_DATA, _) => (
            "the S-CSCF does not understand the profile",
            "The profile is invalid, or has elements of a later release or a shared iFC set that the S-CSCF lacks.",
            "TS 29.229 clause 6.2.2.9",
        ),
        (Code::FEATURE_UNSUPPORTED, _) => (
            "the request demands a feature that the receiver lacks",
            "The sender sets the M bit on Supported-Features, and lists more than the receiver has. It may try \
             again with the common features.",
            "TS 29.229 clause 7.2.1",
        ),
        (Code::SERVING_NODE_FEATURE_UNSUPPORTED, _) => (
            "none of the user's serving nodes can do P-CSCF restoration",
            "The MME, SGSN or AMF lacks the feature, or the user is not attached.",
            "TS 29.229 clause 6.2.2.12",
        ),
        (Code::USER_DATA_NOT_AVAILABLE, _) => (
            "the data cannot be read just now",
            "Another node is updating it. The request may be repeated.",
            "TS 29.328 clause 6.1.1.1",
        ),
        (Code::PRIOR_UPDATE_IN_PROGRESS, _) => (
            "another update of the same data is under way",
            "Two servers, or two threads of one, write at once. Read the data again, and repeat the update.",
            "TS 29.328 clause 6.1.2.1",
        ),
        (Code::USER_DATA_NOT_RECOGNIZED, _) => (
            "the receiver does not understand the document",
            "The document is invalid, is of a later release, or does not hold the data of its Data-Reference.",
            "TS 29.329 clause 6.2.2.1",
        ),
        (Code::OPERATION_NOT_ALLOWED, _) => (
            "the operation is not allowed with this identity",
            "The kind of identity is no key for the Data-Reference, as an MSISDN is not for repository data. New \
             repository data was sent without ServiceData. In Release 5 it also means a missing permission.",
            "TS 29.328 table 7.6.1",
        ),
        (Code::USER_DATA_CANNOT_BE_READ, _) => (
            "this application server may not read this data",
            "The HSS's permission list lacks the application server's Origin-Host, or Sh-Pull for the Data-Reference.",
            "TS 29.328 clause 6.1.1.1",
        ),
        (Code::USER_DATA_CANNOT_BE_MODIFIED, _) => (
            "this application server may not update this data",
            "The HSS's permission list lacks the application server's Origin-Host, or Sh-Update for the \
             Data-Reference. Most data cannot be updated at all.",
            "TS 29.328 clause 6.1.2.1",
        ),
        (Code::USER_DATA_CANNOT_BE_NOTIFIED, _) => (
            "this application server may not subscribe to this data",
            "The HSS's permission list lacks the application server's Origin-Host, or Sh-Subs-Notif for the \
             Data-Reference.",
            "TS 29.328 clause 6.1.3.1",
        ),
        (Code::TRANSPARENT_DATA_OUT_OF_SYNC, _) => (
            "the sequence number does not follow the stored one",
            "The application server sent the number that it read, without adding one; or another server or \
             provisioning wrote in between; or it used 0, which is only for new data, on data that exists.",
            "TS 29.328 clause 6.1.2.1",
        ),
        (Code::SUBS_DATA_ABSENT, _) => (
            "there is no repository data to subscribe to",
            "The data has not been created yet, or the Service-Indication has another spelling.",
            "TS 29.328 clause 6.1.3.1",
        ),
        (Code::NO_SUBSCRIPTION_TO_DATA, _) => (
            "the application server has not subscribed to this data",
            "The application server has restarted and lost its subscriptions, or the HSS has kept one that ended.",
            "TS 29.328 clause 6.1.4.1",
        ),
        (Code::DSAI_NOT_AVAILABLE, _) => (
            "the user has no DSAI with this tag",
            "The tag is not provisioned for this identity and this application server.",
            "TS 29.328 clause 6.1.2.1",
        ),
        (Code::AUTHORIZATION_REJECTED, USER_AUTHORIZATION) => (
            "the user may not register",
            "The public identity is barred and its implicit set has no other, or the subscription is suspended.",
            "TS 29.228 clause 6.1.1.1",
        ),
        (Code::UNABLE_TO_COMPLY, MULTIMEDIA_AUTH) => (
            "the HSS could not make authentication data",
            "The user has no keys, the AUTS of a resynchronisation is wrong or comes from another S-CSCF, or the \
             authentication centre has failed.",
            "TS 29.228 clause 6.3.1",
        ),
        (Code::UNABLE_TO_COMPLY, _) => (
            "the receiver failed for a reason that has no code of its own",
            "Its database is unavailable, or the user's data is incomplete. The receiver's log says more.",
            PERMANENT_FAILURES,
        ),
        (Code::COMMAND_UNSUPPORTED, _) => (
            "the receiver does not know this command",
            "The request went to the wrong node or has the wrong Application-Id, or the receiver has not \
             implemented it.",
            PROTOCOL_ERRORS,
        ),
        (Code::UNABLE_TO_DELIVER, _) => (
            "no node that serves the request could be reached",
            "Destination-Host is wrong, the relay's connection to it is down, or the relay has no route for this \
             application.",
            PROTOCOL_ERRORS,
        ),
        (Code::REALM_NOT_SERVED, _) => (
            "the receiver does not know the Destination-Realm",
            "The sender has its own realm or the user's domain there, where the realm of the HSS is needed.",
            PROTOCOL_ERRORS,
        ),
        (Code::TOO_BUSY, _) => (
            "the receiver is overloaded",
            "It gets more requests than it can serve, or is starting or stopping. The sender should try another node.",
            PROTOCOL_ERRORS,
        ),
        (Code::LOOP_DETECTED, _) => (
            "the request came back to a relay that it had passed",
            "Two relays route the realm to each other.",
            PROTOCOL_ERRORS,
        ),
        (Code::APPLICATION_UNSUPPORTED, _) => (
            "the receiver does not serve this application",
            "The interface is not enabled on it, or was not offered in the capabilities exchange.",
            PROTOCOL_ERRORS,
        ),
        (Code::INVALID_HDR_BITS, _) => (
            "the flags in the header do not fit the command",
            "The sender sets the E bit on a request, or leaves out the P bit.",
            PROTOCOL_ERRORS,
        ),
        (Code::UNKNOWN_PEER, _) => (
            "the receiver does not accept this peer",
            "The Origin-Host or the address is not in the receiver's list of peers, or does not fit the certificate.",
            PROTOCOL_ERRORS,
        ),
        (Code::ELECTION_LOST, _) => (
            "the peers dialled each other at once, and the other connection is kept",
            "Both sides are set to connect. No harm comes of it.",
            "RFC 6733 section 5.6.4",
        ),
        (Code::AVP_UNSUPPORTED, _) => (
            "the request has an AVP with the M bit that the receiver does not know",
            "The sender is of a later release or adds its vendor's AVPs. Some HSSs wrongly put 5001 into \
             Result-Code when they mean that the user is unknown.",
            PERMANENT_FAILURES,
        ),
        (Code::AUTHORIZATION_REJECTED, _) => (
            "the request is not authorised",
            "The user or the sender is barred. Some HSSs wrongly put 5003 into Result-Code when they mean that the \
             user is not registered.",
            PERMANENT_FAILURES,
        ),
        (Code::INVALID_AVP_VALUE, _) => (
            "an AVP has a value that the receiver does not accept",
            "The value is of a later release, or an identity is badly formed.",
            PERMANENT_FAILURES,
        ),
        (Code::MISSING_AVP, _) => (
            "the request lacks an AVP that it needs",
            "A key of the Data-Reference is left out, or an AVP is sent without its vendor.",
            PERMANENT_FAILURES,
        ),
        (Code::AVP_NOT_ALLOWED, _) => (
            "the request has an AVP that must not be there",
            "A conditional AVP is sent though its condition does not hold.",
            PERMANENT_FAILURES,
        ),
        (Code::AVP_OCCURS_TOO_MANY_TIMES, _) => (
            "an AVP occurs more often than it may",
            "Several Data-References are sent without the feature Notif-Eff, or several public identities in a \
             registration.",
            PERMANENT_FAILURES,
        ),
        (Code::NO_COMMON_APPLICATION, _) => (
            "the peers have no application in common",
            "One side does not offer Cx or Sh, or offers it in another AVP than the other side reads.",
            PERMANENT_FAILURES,
        ),
        (Code::INVALID_AVP_LENGTH, _) => (
            "an AVP has the wrong length",
            "The sender counts the padding, or has another type for the AVP in its dictionary.",
            PERMANENT_FAILURES,
        ),
        (Code::INVALID_MESSAGE_LENGTH, _) => (
            "the message has the wrong length",
            "The sender leaves out the padding of the last AVP.",
            PERMANENT_FAILURES,
        ),
        (Code::NO_COMMON_SECURITY, _) => (
            "the peers do not agree on TLS",
            "One side demands TLS after the capabilities exchange, and the other does not offer it.",
            PERMANENT_FAILURES,
        ),
        (Code::Base(4000..=4999) | Code::Experimental(4000..=4999), _) => (
            "the receiver cannot serve the request just now",
            "The code is not one of Cx or Sh, so the receiver's manual must say more. The request may be repeated.",
            "RFC 6733 section 7.1.4",
        ),
        _ => (
            "the request has failed for a reason that Cx and Sh do not define",
            "The code is a vendor's own, or belongs to another application. The receiver's manual must say more.",
            "RFC 6733 section 7.1",
        ),
    };
    Meaning { text, causes, clause }
}
