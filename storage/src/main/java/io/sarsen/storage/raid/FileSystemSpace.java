package io.sarsen.storage.raid;

import io.sarsen.storage.device.DeviceFile;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A file system that holds some of a pool's files.
 *
 * @param file one of them
 * @param unallocatedBytes what they can still take of it, being sparse
 */
public record FileSystemSpace(
    Path file, int files, long freeBytes, long totalBytes, long unallocatedBytes) {

  private static final double NEARLY_FULL = 0.85;

  /**
   * Returns the file system with least room, of those that are nearly full if any is. It blocks.
   */
  static Optional<FileSystemSpace> tightestUnder(List<DeviceFile> devices) {
    Map<Object, FileSystemSpace> byFileSystem = new HashMap<>();
    for (DeviceFile device : devices) {
      File file = device.path().toFile();
      if (!device.isBlockDevice()) {
        byFileSystem.merge(
            fileSystemOf(device.path()),
            new FileSystemSpace(
                device.path(),
                1,
                file.getUsableSpace(),
                file.getTotalSpace(),
                device.unallocatedBytes()),
            FileSystemSpace::plus);
      }
    }
    return byFileSystem.values().stream()
        .filter(space -> space.totalBytes > 0)
        .min(
            Comparator.comparing((FileSystemSpace space) -> !space.isNearlyFull())
                .thenComparing(FileSystemSpace::freeBytes));
  }

  /** Files that have all their space are safe on a file system that they fill. */
  public boolean isNearlyFull() {
    return freeBytes < (1 - NEARLY_FULL) * totalBytes && freeBytes < unallocatedBytes;
  }

  private FileSystemSpace plus(FileSystemSpace other) {
    return new FileSystemSpace(
        file,
        files + other.files,
        freeBytes,
        totalBytes,
        unallocatedBytes + other.unallocatedBytes);
  }

  private static Object fileSystemOf(Path file) {
    try {
      return Files.getAttribute(file, "unix:dev");
    } catch (IOException | UnsupportedOperationException unknown) {
      return file;
    }
  }
}
