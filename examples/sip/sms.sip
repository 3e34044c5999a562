MESSAGE tel:+15550100900 SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10:5060;branch=z9hG4bK1
From: <sip:+15550100001@ims.example.org>;tag=1
To: <tel:+15550100900>
Call-ID: 1@192.0.2.10
CSeq: 1 MESSAGE
Content-Type: application/vnd.3gpp.sms

