<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="Feedwater">
    <define-gate name="NoFlow">
      <or>
        <basic-event name="Valve"/>
        <gate name="TwoPumpsLost"/>
      </or>
    </define-gate>
    <define-gate name="TwoPumpsLost">
      <atleast min="2">
        <basic-event name="A"/>
        <basic-event name="B"/>
        <basic-event name="C"/>
      </atleast>
    </define-gate>
    <define-basic-event name="Valve">
      <exponential><float value="2e-7"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-CCF-group name="Pumps" model="beta-factor">
      <members>
        <basic-event name="A"/>
        <basic-event name="B"/>
        <basic-event name="C"/>
      </members>
      <distribution>
        <exponential><float value="5e-6"/><system-mission-time/></exponential>
      </distribution>
      <factor level="3"><float value="0.1"/></factor>
    </define-CCF-group>
  </define-fault-tree>
</opsa-mef>
