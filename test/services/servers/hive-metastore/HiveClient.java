import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.StringJoiner;
import org.apache.hadoop.hive.metastore.HiveMetaStoreClient;
import org.apache.hadoop.hive.metastore.api.Partition;
import org.apache.hadoop.hive.metastore.api.SkewedInfo;
import org.apache.hadoop.hive.metastore.api.Table;
import org.apache.hadoop.hive.metastore.conf.MetastoreConf;
import org.apache.thrift.TBase;
import org.apache.thrift.TSerializer;
import org.apache.thrift.protocol.TSimpleJSONProtocol;

/** Hive's own client. It answers each line of JSON on stdin with one on stdout. */
public class HiveClient {
  private static final ObjectMapper JSON = new ObjectMapper();

  public static void main(String[] args) throws Exception {
    // It has a map whose keys are lists, which JSON cannot hold.
    JSON.configOverride(SkewedInfo.class).setIsIgnoredType(true);
    var config = MetastoreConf.newMetastoreConf();
    config.set("metastore.thrift.uris", "thrift://127.0.0.1:" + args[0]);
    var lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try (var client = new HiveMetaStoreClient(config)) {
      for (String line; (line = lines.readLine()) != null; ) {
        String answer;
        try {
          answer = answer(client, JSON.readTree(line));
        } catch (Exception error) {
          answer = JSON.writeValueAsString(Map.of("error", error.toString()));
        }
        System.out.write(("answer " + answer + "\n").getBytes(StandardCharsets.UTF_8));
        System.out.flush();
      }
    }
  }

  private static String answer(HiveMetaStoreClient client, JsonNode request) throws Exception {
    if (request.has("createTable")) client.createTable(JSON.treeToValue(request.get("createTable"), Table.class));
    if (request.has("addPartition")) client.add_partition(JSON.treeToValue(request.get("addPartition"), Partition.class));
    if (request.has("dropTable")) client.dropTable(nameIn(request, "dropTable")[0], nameIn(request, "dropTable")[1]);
    if (!request.has("describe")) return "{}";
    String[] name = nameIn(request, "describe");
    var partitions = new StringJoiner(",", "[", "]");
    for (var partition : client.listPartitions(name[0], name[1], (short) -1)) partitions.add(textOf(partition));
    return "{\"table\":" + textOf(client.getTable(name[0], name[1])) + ",\"partitions\":" + partitions + "}";
  }

  private static String[] nameIn(JsonNode request, String field) {
    return request.get(field).asText().split("\\.");
  }

  private static String textOf(TBase<?, ?> object) throws Exception {
    return new String(new TSerializer(new TSimpleJSONProtocol.Factory()).serialize(object), StandardCharsets.UTF_8);
  }
}
