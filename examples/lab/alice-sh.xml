<?xml version="1.0" encoding="UTF-8"?>
<Sh-Data>
  <RepositoryData>
    <ServiceIndication>call-forwarding</ServiceIndication>
    <SequenceNumber>4</SequenceNumber>
    <ServiceData><forwarding xmlns="urn:example:tas"><busy target="tel:+15550100099"/></forwarding></ServiceData>
  </RepositoryData>
  <RepositoryData>
    <ServiceIndication>MMTEL-Services</ServiceIndication>
    <SequenceNumber>7</SequenceNumber>
    <ServiceData>
      <MMTelServices xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap" xmlns:cp="urn:ietf:params:xml:ns:common-policy">
        <version>1</version>
        <complete-originating-identity-restriction>
          <originating-identity-presentation-restriction active="true">
            <default-behaviour>presentation-not-restricted</default-behaviour>
          </originating-identity-presentation-restriction>
          <operator-originating-identity-presentation-restriction authorized="true">
            <mode>temporary</mode>
            <restriction>only-identity</restriction>
          </operator-originating-identity-presentation-restriction>
        </complete-originating-identity-restriction>
        <complete-communication-diversion>
          <communication-diversion active="true">
            <NoReplyTimer>20</NoReplyTimer>
            <cp:ruleset>
              <cp:rule id="forward-no-answer">
                <cp:conditions>
                  <no-answer/>
                </cp:conditions>
                <cp:actions>
                  <forward-to>
                    <target>sip:voicemail@ims.example.org</target>
                  </forward-to>
                </cp:actions>
              </cp:rule>
              <cp:rule id="forward-not-registered">
                <cp:conditions>
                  <not-registered/>
                </cp:conditions>
                <cp:actions>
                  <forward-to>
                    <target>tel:+15550100099</target>
                  </forward-to>
                </cp:actions>
              </cp:rule>
            </cp:ruleset>
          </communication-diversion>
          <operator-communication-diversion authorized="true">
            <communication-retention-on-invocation>clear-communication-on-invocation-of-diversion</communication-retention-on-invocation>
            <retention-when-diverting-rejected-at-diverted-to-user>no-action-at-diverting-user</retention-when-diverting-rejected-at-diverted-to-user>
            <total-number-of-diversions-for-each-communication>5</total-number-of-diversions-for-each-communication>
            <cdiv-indication-timer>30</cdiv-indication-timer>
            <communication-forwarding-on-no-reply-timer>30</communication-forwarding-on-no-reply-timer>
            <cdivn-buffer-timer>86400</cdivn-buffer-timer>
          </operator-communication-diversion>
        </complete-communication-diversion>
        <complete-communication-barring>
          <incoming-communication-barring active="true">
            <cp:ruleset>
              <cp:rule id="bar-caller">
                <cp:conditions>
                  <cp:identity>
                    <cp:one id="tel:+15550100066"/>
                  </cp:identity>
                </cp:conditions>
                <cp:actions>
                  <allow>false</allow>
                </cp:actions>
              </cp:rule>
            </cp:ruleset>
          </incoming-communication-barring>
          <outgoing-communication-barring active="true"/>
          <operator-incoming-communication-barring authorized="true"/>
          <operator-outgoing-communication-barring authorized="true"/>
        </complete-communication-barring>
      </MMTelServices>
    </ServiceData>
  </RepositoryData>
  <Sh-IMS-Data>
    <Extension>
      <Extension>
        <Extension>
          <Extension>
            <STN-SR>15550100900</STN-SR>
            <UE-SRVCC-Capability>1</UE-SRVCC-Capability>
          </Extension>
        </Extension>
      </Extension>
    </Extension>
  </Sh-IMS-Data>
  <CSLocationInformation>
    <CellGlobalId>APEQEjRWeA==</CellGlobalId>
    <VLRNumber>
      <Address>kVFVEAAh8w==</Address>
    </VLRNumber>
  </CSLocationInformation>
  <Extension>
    <Extension>
      <Extension>
        <Extension>
          <EPSUserState>4</EPSUserState>
          <EPSLocationInformation>
            <E-UTRANCellGlobalId>APEQAaKzBQ==</E-UTRANCellGlobalId>
            <TrackingAreaId>APEQMDk=</TrackingAreaId>
            <MMEName>mme.epc.example.org</MMEName>
            <AgeOfLocationInformation>12</AgeOfLocationInformation>
            <Extension>
              <VisitedPLMNID>00101</VisitedPLMNID>
              <LocalTimeZone>
                <TimeZone>+4</TimeZone>
                <DaylightSavingTime>0</DaylightSavingTime>
              </LocalTimeZone>
            </Extension>
          </EPSLocationInformation>
        </Extension>
      </Extension>
    </Extension>
  </Extension>
</Sh-Data>
