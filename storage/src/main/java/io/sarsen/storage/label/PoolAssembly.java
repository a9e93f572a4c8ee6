package io.sarsen.storage.label;

import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.DeviceFile;
import io.sarsen.storage.device.DeviceFile.Identity;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A pool's devices, open, locked and in the order that their labels give. */
public record PoolAssembly(PoolGeometry geometry, List<DeviceFile> files) {

  /** Opens every device of a pool, from paths in any order, or else none. */
  public static PoolAssembly open(UUID poolId, List<Path> paths, boolean portable)
      throws PoolException {
    for (Path path : paths) {
      if (!Files.exists(path)) {
        throw PoolException.notYet("Device " + path + " is missing.", null);
      }
    }
    List<DeviceFile> files = openAll(paths, portable);
    try {
      for (DeviceFile file : files) {
        // As a loop device or an md array is, until it has been set up.
        if (file.sizeBytes() <= 0) {
          throw PoolException.notYet("Device " + file.path() + " is empty.", null);
        }
      }
      PoolAssembly assembly = assemble(poolId, files);
      OverlapCheck.ofAssembly(assembly);
      return assembly;
    } catch (PoolException | RuntimeException e) {
      files.forEach(DeviceFile::close);
      throw e;
    }
  }

  /**
   * Labels the devices of a closed pool as free for another. Devices that are missing or are not
   * the pool's are left alone, so that a broken pool can be deleted, and a deletion can be
   * repeated.
   */
  public static void release(UUID poolId, List<Path> paths, boolean portable) throws PoolException {
    List<DeviceFile> files = openAll(paths.stream().filter(Files::exists).toList(), portable);
    try {
      for (DeviceFile file : files) {
        if (Label.read(file) instanceof Label.Assigned assigned
            && assigned.geometry().poolId().equals(poolId)) {
          Label.release(file);
        }
      }
    } finally {
      files.forEach(DeviceFile::close);
    }
  }

  /** Sorts devices by the pools that their labels name. */
  public static Map<UUID, List<Path>> byPool(List<Path> paths, boolean portable)
      throws PoolException {
    Map<UUID, List<Path>> pools = new LinkedHashMap<>();
    List<DeviceFile> files = openAll(paths, portable);
    try {
      for (DeviceFile file : files) {
        if (!(Label.read(file) instanceof Label.Assigned assigned)) {
          throw new PoolException(file.path() + " is not a device of any pool.");
        }
        pools
            .computeIfAbsent(assigned.geometry().poolId(), _ -> new ArrayList<>())
            .add(file.path());
      }
      return pools;
    } finally {
      files.forEach(DeviceFile::close);
    }
  }

  static List<DeviceFile> openAll(List<Path> paths, boolean portable) throws PoolException {
    Map<Object, Path> seen = new HashMap<>();
    List<DeviceFile> files = new ArrayList<>();
    try {
      for (Path path : paths) {
        Identity identity = Identity.of(path);
        Path earlier = seen.putIfAbsent(identity.key(), path);
        if (earlier != null) {
          throw new PoolException(
              earlier.equals(path)
                  ? path + " is given twice."
                  : earlier + " and " + path + " are the same device.");
        }
        files.add(DeviceFile.open(identity, portable));
      }
      return files;
    } catch (PoolException | RuntimeException e) {
      files.forEach(DeviceFile::close);
      throw e;
    }
  }

  private static PoolAssembly assemble(UUID poolId, List<DeviceFile> files) throws PoolException {
    if (files.isEmpty()) {
      throw new PoolException("A pool needs at least one device.");
    }
    PoolGeometry geometry = labelOf(poolId, files.getFirst()).geometry();
    SortedMap<Integer, DeviceFile> byPosition = new TreeMap<>();
    for (DeviceFile file : files) {
      Label.Assigned assigned = labelOf(poolId, file);
      // A crash while the pool grows leaves some labels larger. Nothing lies in that space yet.
      long dataBytes = Math.min(geometry.dataBytes(), assigned.geometry().dataBytes());
      geometry = geometry.withDataBytes(dataBytes);
      if (!assigned.geometry().withDataBytes(dataBytes).equals(geometry)) {
        throw new PoolException(
            "The labels of %s and %s disagree about the pool's geometry."
                .formatted(files.getFirst().path(), file.path()));
      }
      DeviceFile twin = byPosition.put(assigned.position(), file);
      if (twin != null) {
        throw new PoolException(
            "%s and %s are both device %d of the pool: one is a copy, or another path to the same device."
                .formatted(twin.path(), file.path(), assigned.position() + 1));
      }
      if (file.sizeBytes() - geometry.dataOffset() < geometry.dataBytes()) {
        throw new PoolException(
            "%s has shrunk to %d bytes, and its pool uses %d."
                .formatted(
                    file.path(), file.sizeBytes(), geometry.dataOffset() + geometry.dataBytes()));
      }
    }
    if (byPosition.size() < geometry.devices()) {
      String missing =
          IntStream.range(0, geometry.devices())
              .filter(position -> !byPosition.containsKey(position))
              .mapToObj(position -> String.valueOf(position + 1))
              .collect(Collectors.joining(", "));
      throw new PoolException(
          "The pool has %d devices, and none of the devices given is device %s."
              .formatted(geometry.devices(), missing));
    }
    return new PoolAssembly(geometry, List.copyOf(byPosition.values()));
  }

  private static Label.Assigned labelOf(UUID poolId, DeviceFile file) throws PoolException {
    Label label = Label.read(file);
    if (label instanceof Label.Assigned assigned && assigned.geometry().poolId().equals(poolId)) {
      return assigned;
    }
    String holds =
        switch (label) {
          case Label.Assigned other -> "a device of pool " + other.geometry().poolId();
          case Label.Blank _ -> "no label";
          case Label.Released _ -> "the label of a deleted pool";
          case Label.Unusable unusable -> unusable.holds();
        };
    throw new PoolException(
        "%s is not a device of pool %s: it holds %s.".formatted(file.path(), poolId, holds));
  }
}
