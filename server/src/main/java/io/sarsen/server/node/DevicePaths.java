package io.sarsen.server.node;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * Device paths as the catalog holds them. One inside the data folder is relative to it, so that the
 * folder can be moved, and a copy of it never opens the original's files.
 */
public record DevicePaths(Path folder) {

  public List<String> stored(List<String> paths) {
    return resolve(paths).stream()
        .map(path -> path.startsWith(folder) ? folder.relativize(path) : path)
        .map(Path::toString)
        .toList();
  }

  List<Path> resolve(List<String> stored) {
    return stored.stream().map(path -> folder.resolve(path).normalize()).toList();
  }

  /** Whether two lists name the same files, in any order and through any links. */
  static boolean same(List<Path> some, List<Path> others) {
    return real(some).equals(real(others));
  }

  private static List<Path> real(List<Path> paths) {
    return paths.stream().map(DevicePaths::real).sorted().toList();
  }

  private static Path real(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException missing) {
      return path;
    }
  }
}
