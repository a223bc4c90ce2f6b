<root BTCPP_format="4">
  <BehaviorTree ID="pack">
    <Place object="carton" target="bin"/>
  </BehaviorTree>
</root>
