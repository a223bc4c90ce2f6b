<root BTCPP_format="4" main_tree_to_execute="main">
  <include path="put_away.xml"/>
  <BehaviorTree ID="main">
    <Sequence name="Tidy up">
      <Script code="tries := 2"/>
      <RetryUntilSuccessful num_attempts="{tries}">
        <SubTree ID="put_away" object="{object}" bin="cup"/>
      </RetryUntilSuccessful>
      <MoveThrough waypoints="0.5;0;0.5;0;1;0;0" speed="0.5" stop="true" _skipIf="tries == 0"/>
      <MoveTo pose="park"/>
    </Sequence>
  </BehaviorTree>
  <TreeNodesModel>
    <SubTree ID="main"><input_port name="object" default="cylinder">What to put away.</input_port></SubTree>
  </TreeNodesModel>
</root>
