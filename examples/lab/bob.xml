<?xml version="1.0" encoding="UTF-8"?>
<IMSSubscription>
  <PrivateID>bob@ims.example.org</PrivateID>
  <ServiceProfile>
    <PublicIdentity>
      <Identity>sip:bob@ims.example.org</Identity>
    </PublicIdentity>
    <PublicIdentity>
      <Identity>tel:+15550100002</Identity>
    </PublicIdentity>
  </ServiceProfile>
</IMSSubscription>
