package io.sarsen.scheduler.workload;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.scheduler.Op;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Holds a stream's reads, writes and flushes until they are collected. Those that find it full are
 * counted and dropped. One thread owns it.
 */
public final class TraceBuffer {

  public static final int MAX_REQUESTS = 1 << 16;

  private static final int ROW_BYTES = 3 * Long.BYTES + Integer.BYTES + 1;
  private static final List<Op> OPS = List.of(Op.READ, Op.WRITE, Op.FLUSH);

  /** One request. Its time counts from the start of the recording. */
  public record Row(
      @JsonProperty("timeNs") long timeNs,
      @JsonProperty("op") Op op,
      @JsonProperty("offsetBytes") long offsetBytes,
      @JsonProperty("sizeBytes") int sizeBytes,
      @JsonProperty("responseNs") long responseNs) {}

  /** One {@link #take}, packed. The flushes are apart, as older clients take them for writes. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Batch(
      @JsonProperty("packed") byte[] packed,
      @JsonProperty("packedFlushes") byte @Nullable [] packedFlushes,
      @JsonProperty("dropped") long dropped) {

    /** In order of completion. */
    public List<Row> rows() {
      List<Row> rows = new ArrayList<>();
      for (byte[] part : List.of(packed, requireNonNullElse(packedFlushes, new byte[0]))) {
        for (ByteBuffer in = ByteBuffer.wrap(part); in.remaining() >= ROW_BYTES; ) {
          rows.add(
              new Row(in.getLong(), OPS.get(in.get()), in.getLong(), in.getInt(), in.getLong()));
        }
      }
      rows.sort(Comparator.comparingLong(row -> row.timeNs() + row.responseNs()));
      return rows;
    }
  }

  private final ByteBuffer transfers = ByteBuffer.allocate(MAX_REQUESTS * ROW_BYTES);
  private final ByteBuffer flushes = ByteBuffer.allocate(MAX_REQUESTS * ROW_BYTES);
  private final long startNs;
  private long dropped;

  public TraceBuffer(long nowNs) {
    startNs = nowNs;
  }

  /** Ignores other operations, and requests that arrived before the start. */
  public void add(long arrivalNs, Op op, long offsetBytes, long sizeBytes, long responseNs) {
    if (!OPS.contains(op) || arrivalNs - startNs < 0) {
      return;
    }
    ByteBuffer rows = op == Op.FLUSH ? flushes : transfers;
    if (!rows.hasRemaining()) {
      dropped++;
      return;
    }
    rows.putLong(arrivalNs - startNs).put((byte) OPS.indexOf(op));
    rows.putLong(offsetBytes).putInt((int) sizeBytes).putLong(responseNs);
  }

  public Batch take() {
    Batch batch = new Batch(drain(transfers), drain(flushes), dropped);
    dropped = 0;
    return batch;
  }

  private static byte[] drain(ByteBuffer rows) {
    byte[] packed = new byte[rows.position()];
    rows.get(0, packed).clear();
    return packed;
  }
}
