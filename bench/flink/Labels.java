import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.connector.source.LookupTableSource;
import org.apache.flink.table.connector.source.lookup.LookupFunctionProvider;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.factories.DynamicTableSourceFactory;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.LookupFunction;

/** The table that Nexmark's q13 looks up, held in a map: Flink's own file connector cannot be looked up. */
public final class Labels implements DynamicTableSourceFactory {
  public String factoryIdentifier() { return "labels"; }
  public Set<ConfigOption<?>> requiredOptions() { return Set.of(); }
  public Set<ConfigOption<?>> optionalOptions() { return Set.of(); }

  public DynamicTableSource createDynamicTableSource(Context context) {
    return new Source(context.getCatalogTable().getOptions().get("path"));
  }

  private record Source(String folder) implements LookupTableSource {
    public DynamicTableSource copy() { return this; }
    public String asSummaryString() { return "labels"; }
    public LookupRuntimeProvider getLookupRuntimeProvider(LookupContext context) {
      return LookupFunctionProvider.of(new Lookup(folder));
    }
  }

  public static final class Lookup extends LookupFunction {
    private final String folder;
    private final Map<Long, List<RowData>> rows = new HashMap<>();

    Lookup(String folder) { this.folder = folder; }

    public void open(FunctionContext context) throws Exception {
      for (String line : Files.readAllLines(Path.of(folder, "part-0"))) {
        String[] cells = line.split(",");
        long id = Long.parseLong(cells[0]);
        rows.put(id, List.of(GenericRowData.of(id, StringData.fromString(cells[1]))));
      }
    }

    public Collection<RowData> lookup(RowData key) { return rows.getOrDefault(key.getLong(0), List.of()); }
  }
}
