<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-CCF-group name="Fans" model="MGL">
    <members>
      <basic-event name="FanA"/>
      <basic-event name="FanB"/>
      <basic-event name="FanC"/>
    </members>
    <distribution>
      <exponential>
        <parameter name="FanRate"/>
        <system-mission-time/>
      </exponential>
    </distribution>
    <factors>
      <factor level="2"><float value="0.08"/></factor>
      <factor level="3"><float value="0.25"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="Chillers" model="beta-factor">
    <members>
      <basic-event name="ChillerA"/>
      <basic-event name="ChillerB"/>
    </members>
    <distribution><float value="0.03"/></distribution>
    <factor level="2"><float value="0.05"/></factor>
  </define-CCF-group>
  <model-data>
    <define-parameter name="FanRate" unit="hours-1"><float value="5e-5"/></define-parameter>
  </model-data>
</opsa-mef>
