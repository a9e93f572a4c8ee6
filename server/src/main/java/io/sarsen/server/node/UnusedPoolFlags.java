package io.sarsen.server.node;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.domain.units.Units;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says which of the device flags of {@code serve} a later start does not follow. */
public final class UnusedPoolFlags {

  private static final Logger LOG = LoggerFactory.getLogger(UnusedPoolFlags.class);

  private UnusedPoolFlags() {}

  /** Compares them with the pool of their name, among those that this process has stored. */
  public static void report(NewPool flags, List<PoolRecord> pools, Path dataFolder) {
    for (PoolRecord pool : pools) {
      if (pool.name().equals(flags.name())) {
        compare(flags, pool, new DevicePaths(dataFolder));
        return;
      }
    }
    boolean any =
        !flags.devices().isEmpty()
            || flags.deviceSizeBytes() != null
            || flags.emulate() != null
            || flags.linkBytesPerSecond() != null;
    if (any && !pools.isEmpty()) {
      LOG.warn(
          "The device options have no effect: there is no pool {}, and only a first start makes"
              + " it. Use 'sarsen pool create'",
          flags.name());
    }
  }

  private static void compare(NewPool flags, PoolRecord pool, DevicePaths paths) {
    List<Path> devices = paths.resolve(pool.devices());
    if (!flags.devices().isEmpty()
        && devices.stream().allMatch(Files::exists)
        && !DevicePaths.same(devices, paths.resolve(flags.devices()))) {
      LOG.warn(
          "--device has no effect while pool {} opens on {}. 'sarsen pool create' makes another",
          pool.name(),
          devices);
    }
    if (Emulations.differ(flags.emulate(), pool.emulation())) {
      LOG.warn(
          "--emulate {} has no effect: pool {} was made {}",
          flags.emulate(),
          pool.name(),
          pool.emulation() == null ? "without it" : "with --emulate " + pool.emulation());
    }
    Long size = flags.deviceSizeBytes();
    for (Path device : devices) {
      if (size != null && Files.isRegularFile(device) && device.toFile().length() != size) {
        LOG.warn(
            "--device-size {} has no effect: {} exists and has {}. To enlarge pool {}, extend its"
                + " files and run 'sarsen pool grow'",
            Units.size(size.doubleValue()),
            device,
            Units.size((double) device.toFile().length()),
            pool.name());
        break;
      }
    }
    Double link = flags.linkBytesPerSecond();
    if (link != null
        && !Objects.equals(pool.withLink(link).linkBytesPerSecond(), pool.linkBytesPerSecond())) {
      LOG.warn(
          "--link-rate has no effect after the first start. 'sarsen pool show {}' gives the rate in"
              + " force, and 'sarsen pool set --link-rate' changes it",
          pool.name());
    }
  }
}
