<root BTCPP_format="4">
  <BehaviorTree ID="empty_bin">
    <ForEachObject in="bin" order="highest" object="{part}">
      <Place object="{part}" target="tote"/>
    </ForEachObject>
  </BehaviorTree>
</root>
