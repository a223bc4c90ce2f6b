<root BTCPP_format="4">
  <BehaviorTree ID="mesh">
    <Place object="bracket" target="spot"/>
  </BehaviorTree>
</root>
