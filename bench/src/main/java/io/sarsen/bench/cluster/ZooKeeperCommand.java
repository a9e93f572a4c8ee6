package io.sarsen.bench.cluster;

import io.sarsen.cli.terminal.StopSignals;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.curator.test.InstanceSpec;
import org.apache.curator.test.TestingServer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code bench/run zookeeper}. */
@Command(
    name = "zookeeper",
    description =
        "Run a ZooKeeper on a free port of loopback, print its address, and stop on SIGTERM.")
public final class ZooKeeperCommand implements Callable<Integer> {

  /** As Debian's package has it. */
  private static final int TICK_MILLIS = 2000;

  @Parameters(paramLabel = "FOLDER", description = "Where it keeps its data.")
  Path folder;

  @Override
  public Integer call() throws Exception {
    try (TestingServer server = start(folder, /* deleteOnClose= */ false)) {
      System.out.println(server.getConnectString());
      StopSignals.catchAll().join();
    }
    return 0;
  }

  static TestingServer start(Path folder, boolean deleteOnClose) throws Exception {
    Map<String, Object> settings =
        Map.of("clientPortAddress", "127.0.0.1", "admin.enableServer", "false");
    return new TestingServer(
        new InstanceSpec(
            folder.toFile(), -1, -1, -1, deleteOnClose, -1, TICK_MILLIS, 0, settings, "127.0.0.1"),
        true);
  }
}
