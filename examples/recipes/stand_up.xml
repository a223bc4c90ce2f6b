<root BTCPP_format="4">
  <BehaviorTree ID="stand_up">
    <Place object="block" target="spot"/>
  </BehaviorTree>
</root>
