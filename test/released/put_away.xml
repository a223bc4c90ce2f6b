<root BTCPP_format="4">
  <BehaviorTree ID="put_away">
    <Fallback>
      <IsAt object="{object}" target="{bin}"/>
      <Sequence>
        <Pick object="{object}" side="side"/>
        <Place object="{object}" target="{bin}"/>
      </Sequence>
    </Fallback>
  </BehaviorTree>
</root>
