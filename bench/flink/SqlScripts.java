import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.TableEnvironment;

/**
 * Runs scripts in turn, so that the early ones warm the JVM up, and prints the milliseconds of each one's job. It stops
 * after any but the first that took `enough-ms`.
 */
public final class SqlScripts {
  public static void main(String[] words) throws Exception {
    Peer peer = new Peer(words);
    peer.giveMemory();
    long enoughMs = Long.parseLong(peer.args.getOrDefault("enough-ms", "" + Long.MAX_VALUE));
    String[] scripts = peer.args.get("scripts").split(",");
    for (String script : scripts) {
      TableEnvironment tables = TableEnvironment.create(Configuration.fromMap(peer.config));
      for (String statement : Files.readString(Path.of(script)).split(";\n")) {
        var job = tables.executeSql(statement).getJobClient();
        if (job.isEmpty()) continue;
        long before = processorMs();
        long jobMs = job.get().getJobExecutionResult().get().getNetRuntime();
        System.out.println(jobMs);
        System.err.println("processor time: " + (processorMs() - before) + " ms");
        if (jobMs >= enoughMs && !script.equals(scripts[0])) System.exit(0);
      }
    }
    System.exit(0);
  }

  private static long processorMs() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toMillis();
  }
}
