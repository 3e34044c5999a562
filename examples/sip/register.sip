REGISTER sip:ims.example.org SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10:5060;branch=z9hG4bK1
From: <sip:+15550100001@ims.example.org>;tag=1
To: <sip:+15550100001@ims.example.org>
Call-ID: 1@192.0.2.10
CSeq: 1 REGISTER
Contact: <sip:192.0.2.10:5060>;+g.3gpp.smsip
Expires: 600000

