<!-- Without an MSISDN, the identity derived from the IMSI also serves for calls, so it is not barred. -->
<PublicIdentity>
  <Identity>sip:{{ imsi }}@{{ domain }}</Identity>
</PublicIdentity>
