<!-- The cluster of the clickhouse profile in docker-compose.yml. Both shards mount this file. -->
<clickhouse>
  <remote_servers>
    <shards>
      <shard>
        <replica>
          <host>shard1</host>
          <port>9000</port>
          <user from_env="CLICKHOUSE_USER"/>
          <password from_env="CLICKHOUSE_PASSWORD"/>
        </replica>
      </shard>
      <shard>
        <replica>
          <host>shard2</host>
          <port>9000</port>
          <user from_env="CLICKHOUSE_USER"/>
          <password from_env="CLICKHOUSE_PASSWORD"/>
        </replica>
      </shard>
    </shards>
  </remote_servers>
</clickhouse>
