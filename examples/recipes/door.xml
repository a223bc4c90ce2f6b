<root BTCPP_format="4">
  <BehaviorTree ID="door">
    <OpenDoor door="door"/>
  </BehaviorTree>
</root>
