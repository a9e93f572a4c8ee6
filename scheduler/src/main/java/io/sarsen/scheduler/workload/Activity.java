package io.sarsen.scheduler.workload;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;

/** A disk's workload over one period. Times are nanoseconds since 1970. */
public record Activity(WorkloadSummary summary, Envelope envelope) {

  private static final byte FORMAT_VERSION = 1;
  private static final int FIXED_BYTES = 2 + 13 * Long.BYTES + (2 + Envelope.RATES) * Float.BYTES;

  /** A versioned form for sending. */
  public byte[] encode() {
    Phases phases = summary.phases();
    long[] edges = phases.edgesNs();
    ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + edges.length * Long.BYTES);
    out.put(FORMAT_VERSION);
    put(summary.reads(), out);
    put(summary.writes(), out);
    out.putInt(envelope.ioSizeBytes());
    for (int rateIndex = 0; rateIndex < Envelope.RATES; rateIndex++) {
      out.putFloat(envelope.burst(rateIndex));
    }
    out.putInt(edges.length);
    for (long edge : edges) {
      out.putLong(edge);
    }
    out.putLong(phases.startNs()).putLong(phases.endNs()).putLong(phases.meanGapNs());
    return out.put((byte) (phases.blurred() ? 1 : 0)).array();
  }

  /** Reads what {@link #encode} wrote, and throws IllegalArgumentException for anything else. */
  public static Activity decode(byte[] encoded) {
    try {
      ByteBuffer in = ByteBuffer.wrap(encoded);
      byte version = in.get();
      if (version != FORMAT_VERSION) {
        throw new IllegalArgumentException("activity format " + version + " is unknown");
      }
      RequestSummary reads = requests(in);
      RequestSummary writes = requests(in);
      int ioSizeBytes = in.getInt();
      float[] bursts = new float[Envelope.RATES];
      for (int rateIndex = 0; rateIndex < bursts.length; rateIndex++) {
        bursts[rateIndex] = in.getFloat();
      }
      long[] edges = edges(in);
      Phases phases = new Phases(in.getLong(), in.getLong(), edges, in.getLong(), in.get() != 0);
      return new Activity(
          new WorkloadSummary(reads, writes, phases), new Envelope(ioSizeBytes, bursts));
    } catch (BufferUnderflowException e) {
      throw new IllegalArgumentException("an activity is cut short", e);
    }
  }

  private static void put(RequestSummary part, ByteBuffer out) {
    out.putLong(part.requests()).putDouble(part.iops()).putDouble(part.meanSizeBytes());
    out.putDouble(part.runCount()).putDouble(part.queueLength());
  }

  private static RequestSummary requests(ByteBuffer in) {
    return new RequestSummary(
        in.getLong(), in.getDouble(), in.getDouble(), in.getDouble(), in.getDouble());
  }

  private static long[] edges(ByteBuffer in) {
    int count = in.getInt();
    if (count < 0 || count % 2 != 0 || count > in.remaining() / Long.BYTES) {
      throw new BufferUnderflowException();
    }
    long[] edges = new long[count];
    for (int i = 0; i < count; i++) {
      edges[i] = in.getLong();
    }
    return edges;
  }
}
