INVITE sip:+15550100002@ims.example.org;user=phone SIP/2.0
Via: SIP/2.0/UDP 192.0.2.10:5060;branch=z9hG4bK1
From: <sip:+15550100001@ims.example.org>;tag=1
To: <sip:+15550100002@ims.example.org;user=phone>
Call-ID: 1@192.0.2.10
CSeq: 1 INVITE
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
Content-Type: application/sdp

v=0
o=- 1 1 IN IP4 192.0.2.10
s=-
c=IN IP4 192.0.2.10
t=0 0
m=audio 49170 RTP/AVP 96
a=rtpmap:96 AMR-WB/16000
m=video 49172 RTP/AVP 97
a=rtpmap:97 H264/90000
