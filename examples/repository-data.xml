<?xml version="1.0" encoding="UTF-8"?>
<Sh-Data>
  <PublicIdentifiers>
    <IMSPublicIdentity>sip:+15550100001@ims.example.org</IMSPublicIdentity>
    <MSISDN>15550100001</MSISDN>
  </PublicIdentifiers>
  <RepositoryData>
    <ServiceIndication>call-forwarding</ServiceIndication>
    <SequenceNumber>4</SequenceNumber>
    <ServiceData><forwarding xmlns="urn:example:tas"><busy target="tel:+15550100099"/></forwarding></ServiceData>
  </RepositoryData>
  <Sh-IMS-Data>
    <SCSCFName>sip:scscf.ims.example.org:6060</SCSCFName>
    <IMSUserState>1</IMSUserState>
    <ChargingInformation>
      <PrimaryChargingCollectionFunctionName>aaa://cdf.ims.example.org</PrimaryChargingCollectionFunctionName>
    </ChargingInformation>
  </Sh-IMS-Data>
</Sh-Data>
