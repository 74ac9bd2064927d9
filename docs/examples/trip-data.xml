<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-CCF-group name="Sensors" model="beta-factor">
    <members>
      <basic-event name="A"/>
      <basic-event name="B"/>
      <basic-event name="C"/>
    </members>
    <distribution>
      <!-- failure rate, repair rate, test interval, first test -->
      <periodic-test>
        <parameter name="lambda"/>
        <float value="0.125"/>
        <parameter name="interval"/>
        <parameter name="interval"/>
        <system-mission-time/>
      </periodic-test>
    </distribution>
    <factor level="3"><parameter name="beta"/></factor>
  </define-CCF-group>
  <model-data>
    <define-basic-event name="Logic">
      <!-- probability on demand, failure rate, repair rate -->
      <GLM><float value="0"/><float value="5e-6"/><float value="0.125"/><system-mission-time/></GLM>
    </define-basic-event>
    <define-basic-event name="Valve">
      <!-- failure rate, test interval, first test -->
      <periodic-test><float value="3e-7"/><float value="2190"/><float value="2190"/><system-mission-time/></periodic-test>
    </define-basic-event>
    <define-basic-event name="Sticking"><float value="1e-4"/></define-basic-event>
    <define-parameter name="lambda" unit="hours-1">
      <lognormal-deviate><float value="2e-6"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="beta"><float value="0.1"/></define-parameter>
    <define-parameter name="interval" unit="hours"><float value="8760"/></define-parameter>
  </model-data>
</opsa-mef>
