package io.sarsen.bench.micro;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.PduReader;
import io.sarsen.iscsi.pdu.PduSink;
import io.sarsen.iscsi.pdu.PduWriter;
import io.sarsen.storage.IoBuffers;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** A PDU with 4 KiB of data, in batches as a busy connection has them. Both ways copy the data. */
public class PduBenchmark extends BenchmarkDefaults implements PduSink {

  /** It fits one of the writer's buffers. An embedded channel would flush between two. */
  private static final int BATCH = 15;

  private static final int DATA_BYTES = 4096;

  @Param({"false", "true"})
  boolean digests;

  private final EmbeddedChannel channel = new EmbeddedChannel();
  private final PduWriter writer = new PduWriter(channel);
  private final PduReader reader = new PduReader();
  private final ByteBuf payload = IoBuffers.allocate(DATA_BYTES);
  private final ByteBuf wire = Unpooled.directBuffer();
  private int tags;

  @Setup
  public void recordABatch() {
    writer.configure(digests, digests);
    reader.configure(digests, digests, DATA_BYTES);
    sendBatch();
    for (ByteBuf sent; (sent = channel.readOutbound()) != null; sent.release()) {
      wire.writeBytes(sent);
    }
  }

  @Benchmark
  @OperationsPerInvocation(BATCH)
  public boolean encode() {
    sendBatch();
    return channel.releaseOutbound();
  }

  @Benchmark
  @OperationsPerInvocation(BATCH)
  public int decode() {
    for (wire.readerIndex(0); wire.isReadable(); ) {
      reader.read(wire, this);
    }
    return tags;
  }

  private void sendBatch() {
    for (int tag = 0; tag < BATCH; tag++) {
      writer.start(Opcode.DATA_IN, Flag.FINAL | Flag.STATUS, tag).set(Field.STAT_SN, tag);
      writer.send(payload, 0, DATA_BYTES);
    }
    channel.runPendingTasks();
  }

  @Override
  public void begin(Header header) {
    payload.clear();
  }

  @Override
  public void data(ByteBuf source, int index, int length) {
    payload.writeBytes(source, index, length);
  }

  @Override
  public void end(Header header) {
    tags += header.initiatorTaskTag();
  }
}
