<IMSSubscription>
  <PrivateID>conference@{{ domain }}</PrivateID>
  <ServiceProfile>
    <PublicIdentity>
      <Identity>sip:room-!.*!@conference.{{ domain }}</Identity>
      <Extension>
        <IdentityType>2</IdentityType>
      </Extension>
    </PublicIdentity>
    <InitialFilterCriteria>
      <Priority>10</Priority>
      <ApplicationServer>
        <ServerName>sip:mrfc.{{ domain }}</ServerName>
        <DefaultHandling>1</DefaultHandling>
      </ApplicationServer>
    </InitialFilterCriteria>
  </ServiceProfile>
</IMSSubscription>
