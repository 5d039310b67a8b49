import org.apache.flink.table.annotation.DataTypeHint;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.functions.ScalarFunction;

/** For Nexmark's q14. It takes Flink's own strings, which spares their conversion. */
public final class CountChar extends ScalarFunction {
  public long eval(@DataTypeHint("STRING") StringData text, @DataTypeHint("STRING") StringData character) {
    byte wanted = character.toBytes()[0];
    long count = 0;
    for (byte unit : text.toBytes()) if (unit == wanted) count++;
    return count;
  }
}
