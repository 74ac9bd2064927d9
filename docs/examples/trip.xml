<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">
  <define-fault-tree name="HighPressureTrip">
    <define-gate name="NoTrip">
      <or>
        <gate name="TwoSensorsLost"/>
        <basic-event name="Logic"/>
        <basic-event name="Valve"/>
        <basic-event name="Sticking"/>
      </or>
    </define-gate>
    <define-gate name="TwoSensorsLost">
      <atleast min="2">
        <basic-event name="A"/>
        <basic-event name="B"/>
        <basic-event name="C"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <xi:include href="trip-data.xml" xpointer="xpointer(/opsa-mef/*)"/>
</opsa-mef>
