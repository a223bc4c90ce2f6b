<root BTCPP_format="4">
  <BehaviorTree ID="tray">
    <Place object="tray" target="counter"/>
  </BehaviorTree>
</root>
