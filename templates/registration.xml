<InitialFilterCriteria>
  <Priority>10</Priority>
  <TriggerPoint>
    <ConditionTypeCNF>0</ConditionTypeCNF>
    <SPT>
      <Group>0</Group>
      <Method>REGISTER</Method>
    </SPT>
  </TriggerPoint>
  <ApplicationServer>
    <ServerName>sip:tas.{{ domain }}</ServerName>
    <DefaultHandling>0</DefaultHandling>
    <Extension>
      <IncludeRegisterRequest/>
      <IncludeRegisterResponse/>
    </Extension>
  </ApplicationServer>
</InitialFilterCriteria>
