package io.sarsen.cli.pool;

import io.sarsen.catalog.control.NewPool;
import io.sarsen.cli.terminal.Converters;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What a new pool is made of, as a mixin. */
public final class DeviceOptions {

  @Option(
      names = "--device",
      paramLabel = "PATH",
      arity = "1..*",
      description = "A block device or a file. Several are striped as RAID0, with no redundancy.")
  List<Path> devices = new ArrayList<>();

  @Option(
      names = "--device-size",
      paramLabel = "SIZE",
      converter = Converters.Size.class,
      description = "Create each file that does not exist, sparse and of this size.")
  @Nullable Long sizeBytes;

  @Option(
      names = "--emulate",
      paramLabel = "hdd|ssd|hdd-cache|ssd-cache",
      description = "Delay each request as a modelled device would.")
  @Nullable String emulate;

  @Option(names = "--force", description = "Take devices that hold other data, which is lost.")
  boolean force;

  @Option(
      names = "--link-rate",
      paramLabel = "RATE",
      converter = Converters.Bandwidth.class,
      description = "The node's network link, such as 10Gbps, which must then admit each disk too.")
  @Nullable Double linkBytesPerSecond;

  public NewPool toPool(String name) {
    return new NewPool(
        name, absolute(devices), sizeBytes, emulate, force, null, linkBytesPerSecond);
  }

  /** The server has a working folder of its own. */
  static List<String> absolute(List<Path> paths) {
    return paths.stream().map(path -> path.toAbsolutePath().toString()).toList();
  }
}
