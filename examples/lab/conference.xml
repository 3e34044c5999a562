<?xml version="1.0" encoding="UTF-8"?>
<IMSSubscription>
  <PrivateID>conference@ims.example.org</PrivateID>
  <ServiceProfile>
    <PublicIdentity>
      <Identity>sip:conference@ims.example.org</Identity>
      <Extension>
        <IdentityType>1</IdentityType>
      </Extension>
    </PublicIdentity>
  </ServiceProfile>
</IMSSubscription>
