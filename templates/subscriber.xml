<IMSSubscription>
  <PrivateID>{{ impi }}</PrivateID>
  <ServiceProfile>
    <!-- The identity derived from the IMSI serves only to register. -->
    <PublicIdentity>
      <BarringIndication>1</BarringIndication>
      <Identity>sip:{{ imsi }}@{{ domain }}</Identity>
    </PublicIdentity>
    <PublicIdentity>
      <Identity>sip:+{{ msisdn }}@{{ domain }}</Identity>
    </PublicIdentity>
    <PublicIdentity>
      <Identity>tel:+{{ msisdn }}</Identity>
    </PublicIdentity>
  </ServiceProfile>
</IMSSubscription>
