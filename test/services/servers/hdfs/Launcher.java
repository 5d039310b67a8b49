import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;

/** A NameNode and one DataNode in one process. Arguments are `key=value` settings. */
public class Launcher {
  public static void main(String[] args) throws Exception {
    // Otherwise the server's own threads keep the process alive after a failed start.
    Thread.currentThread().setUncaughtExceptionHandler((thread, error) -> {
      error.printStackTrace();
      System.exit(1);
    });

    var config = new HdfsConfiguration();
    for (String arg : args) {
      String[] pair = arg.split("=", 2);
      config.set(pair[0], pair[1]);
    }
    // Lets two daemons register their metrics in one process.
    DefaultMetricsSystem.setMiniClusterMode(true);

    if (!Files.exists(Path.of(config.get("hadoop.tmp.dir"), "dfs/name/current"))) NameNode.format(config);
    NameNode nameNode = NameNode.createNameNode(new String[0], config);
    DataNode dataNode = DataNode.createDataNode(new String[0], config);
    while (!dataNode.isDatanodeFullyStarted() || nameNode.isInSafeMode()) Thread.sleep(50);
    Files.writeString(Path.of("ready"), "");
    nameNode.join();
  }
}
