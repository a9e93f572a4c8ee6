package io.sarsen.server.folder;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Netty, SQLite and JNA each unpack a library and map it as code. A hardened host mounts /tmp
 * noexec or read-only, so they are given the first folder where that works.
 */
public final class NativeLibraries {

  private static final List<String> PROPERTIES =
      List.of("io.netty.native.workdir", "org.sqlite.tmpdir", "jna.tmpdir");

  /** The largest, SQLite's, takes little more than one. */
  private static final long ROOM_BYTES = 4 << 20;

  private NativeLibraries() {}

  /** Call it before any of them is used. False if no folder will do. */
  public static boolean place(DataFolder data) {
    Optional<Path> folder =
        candidates(data).stream().filter(NativeLibraries::canHoldCode).findFirst();
    if (folder.isPresent() && !folder.get().equals(temporary())) {
      PROPERTIES.forEach(name -> System.getProperties().putIfAbsent(name, folder.get().toString()));
    }
    return folder.isPresent();
  }

  /** The same, for a caller that needs SQLite, which cannot do without its library. */
  public static void require(DataFolder data) throws IOException {
    if (!place(data) && System.getProperty("org.sqlite.lib.path") == null) {
      throw new IOException(
          "SQLite needs a folder that is writable, not full and not mounted noexec, and none of %s is. Name one in TMPDIR."
              .formatted(
                  candidates(data).stream().map(Path::toString).collect(Collectors.joining(", "))));
    }
  }

  private static Path temporary() {
    return Path.of(System.getProperty("java.io.tmpdir"));
  }

  private static List<Path> candidates(DataFolder data) {
    return Stream.of(
            temporary().toString(),
            System.getenv("TMPDIR"),
            data.path().toString(),
            System.getenv("RUNTIME_DIRECTORY"),
            System.getenv("XDG_RUNTIME_DIR"),
            "/var/tmp",
            "/dev/shm")
        .filter(Objects::nonNull)
        .filter(name -> !name.isEmpty())
        .map(Path::of)
        .distinct()
        .toList();
  }

  /** On a noexec mount, access(2) denies execution whatever the file's mode. */
  private static boolean canHoldCode(Path folder) {
    try {
      Path probe = Files.createTempFile(folder, ".sarsen", null, PrivateFiles.mode("rwx------"));
      try {
        return Files.isExecutable(probe) && folder.toFile().getUsableSpace() >= ROOM_BYTES;
      } finally {
        Files.delete(probe);
      }
    } catch (IOException e) {
      return false;
    }
  }
}
