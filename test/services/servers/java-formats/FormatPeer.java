import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.avro.file.DataFileReader;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.parquet.avro.AvroParquetWriter;
import org.apache.parquet.column.ParquetProperties.WriterVersion;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.LocalOutputFile;

/**
 * Arguments are a SQL script for Flink, an Avro file, and Parquet files to copy that into. Each of those is named
 * `VERSION.CODEC.LISTS`, where the lists are `old` or `new`.
 */
public class FormatPeer {
  public static void main(String[] args) {
    try {
      for (int i = 2; i < args.length; i++) copy(new File(args[1]), Path.of(args[i]));
      var tables = TableEnvironment.create(Configuration.fromMap(Map.of(
          "execution.runtime-mode", "batch", "parallelism.default", "1", "taskmanager.numberOfTaskSlots", "8",
          "table.dml-sync", "true", "rest.bind-address", "127.0.0.1", "jobmanager.bind-host", "127.0.0.1")));
      for (String statement : Files.readString(Path.of(args[0])).split(";\n")) tables.executeSql(statement);
    } catch (Throwable error) {
      error.printStackTrace();
      System.exit(1);
    }
    System.exit(0);
  }

  private static void copy(File from, Path to) throws Exception {
    String[] parts = to.getFileName().toString().split("\\.");
    try (var reader = new DataFileReader<GenericRecord>(from, new GenericDatumReader<>());
        var writer = AvroParquetWriter.<GenericRecord>builder(new LocalOutputFile(to))
            .withSchema(reader.getSchema())
            .withWriterVersion(WriterVersion.fromString(parts[0]))
            .withCompressionCodec(CompressionCodecName.valueOf(parts[1]))
            .config("parquet.avro.write-old-list-structure", String.valueOf(parts[2].equals("old")))
            .withDictionaryPageSize(64)
            .withPageRowCountLimit(150)
            .withRowGroupSize(40_000L)
            .build()) {
      for (GenericRecord record : reader) writer.write(record);
    }
  }
}
