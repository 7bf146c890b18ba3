<?xml version="1.0"?>
<open-psa>
  <define-fault-tree name="Cooling">
    <define-gate name="TOP" role="private">
      <or><gate name="pumps"/><basic-event name="valve"/><basic-event name="seal"/></or>
    </define-gate>
    <define-gate name="pumps"><and><basic-event name="pump-a"/><basic-event name="pump-b"/></and></define-gate>
  </define-fault-tree>
  <define-CCF-group name="same-maker" model="beta-factor">
    <members><basic-event name="pump-a"/><basic-event name="pump-b"/></members>
    <distribution><mul><float value="0.02"/><float value="0.5"/></mul></distribution>
    <factor level="2"><float value="0.1"/></factor>
  </define-CCF-group>
  <model-data>
    <define-basic-event name="valve">
      <uniform-deviate><float value="0.001"/><float value="0.003"/></uniform-deviate>
    </define-basic-event>
    <define-basic-event name="seal">
      <Weibull><float value="1e5"/><float value="2"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
  </model-data>
</open-psa>
