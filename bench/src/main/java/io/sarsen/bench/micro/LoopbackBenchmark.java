package io.sarsen.bench.micro;

import io.netty.buffer.ByteBuf;
import io.sarsen.bench.live.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** One 4 KiB read at a time from a server on tmpfs, with the client's own two thread hand-offs. */
@BenchmarkMode(Mode.SampleTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 8, time = 1)
public class LoopbackBenchmark extends BenchmarkDefaults {

  private static final int BYTES = 4096;
  private static final int BLOCKS = 4096;

  private final ByteBuf data = IoBuffers.allocate(BYTES);
  private final SplittableRandom random = new SplittableRandom(1);
  private ServerProcess server;
  private EventLoops loops;
  private Initiator disk;

  @Setup
  public void serveADisk() throws IOException {
    server = new ServerProcess();
    loops = EventLoops.start(1);
    disk = Initiator.connect(loops, server.createDisk("bench", BLOCKS * BYTES, 2000)).join();
    for (long block = 0; block < BLOCKS; block++) {
      disk.write(block * BYTES, new byte[BYTES]).join();
    }
  }

  @TearDown
  public void stop() throws IOException {
    loops.close();
    server.close();
  }

  @Benchmark
  public void read() {
    disk.read(random.nextLong(BLOCKS) * BYTES, data).join();
  }
}
