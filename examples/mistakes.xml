<?xml version="1.0" encoding="UTF-8"?>
<Sh-Data>
  <PublicIdentifiers>
    <IMSPublicIdentity>hello</IMSPublicIdentity>
    <MSISDN>+1 555 010 0001</MSISDN>
  </PublicIdentifiers>
  <Sh-IMS-Data>
    <IMSUserState>REGISTERED</IMSUserState>
    <S-CSCFName>sip:scscf.ims.example.org</S-CSCFName>
  </Sh-IMS-Data>
  <Extension>
    <EPSLocationInformation>
      <E-UTRANCellGlobalId>!!!!!!!!!!!!</E-UTRANCellGlobalId>
    </EPSLocationInformation>
  </Extension>
</Sh-Data>
