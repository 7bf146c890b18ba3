<?xml version="1.0" encoding="UTF-8"?>
<!-- Frozen: every later release must read this file as it is. -->
<opsa-mef>
  <define-fault-tree name="cooling-loss">
    <define-gate name="no-cooling">
      <or>
        <gate name="no-flow"/>
        <atleast min="2">
          <basic-event name="sensor-1"/>
          <basic-event name="sensor-2"/>
          <basic-event name="sensor-3"/>
        </atleast>
      </or>
    </define-gate>
    <define-gate name="no-flow">
      <and>
        <or><basic-event name="pump-1"/><basic-event name="supply"/></or>
        <or><basic-event name="pump-2"/><basic-event name="supply"/><house-event name="maintenance"/></or>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-rate"><float value="2e-5"/></define-parameter>
    <define-house-event name="maintenance"><constant value="false"/></define-house-event>
    <define-basic-event name="pump-1">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-2">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="supply"><float value="0.001"/></define-basic-event>
    <define-basic-event name="sensor-1"><float value="0.02"/></define-basic-event>
    <define-basic-event name="sensor-2"><float value="0.02"/></define-basic-event>
    <define-basic-event name="sensor-3"><float value="0.02"/></define-basic-event>
  </model-data>
</opsa-mef>
