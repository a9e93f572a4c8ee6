package io.sarsen.server.boot;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Tells a file system that has yet to be mounted from an empty folder.
 *
 * @param expected a table in the format of fstab(5)
 * @param mounted another, of what is mounted now
 */
record Mounts(Path expected, Path mounted) {

  static final Mounts OF_HOST = new Mounts(Path.of("/etc/fstab"), Path.of("/proc/self/mounts"));

  private static final Pattern OCTAL_ESCAPE = Pattern.compile("\\\\([0-7]{3})");
  private static final int MAX_LINKS = 40;

  /** The mount point above this path, if it is expected at boot and has not come. */
  Optional<Path> missingFor(Path path) {
    try {
      Path real = resolve(path.toAbsolutePath(), MAX_LINKS);
      List<Path> present = mountPoints(mounted, false);
      List<Path> wanted = new ArrayList<>();
      for (Path point : mountPoints(expected, true)) {
        wanted.add(resolve(point, MAX_LINKS));
      }
      // A mount further down hides whatever may come above it.
      return wanted.stream()
          .filter(point -> point.getNameCount() > 0 && real.startsWith(point))
          .filter(
              point ->
                  present.stream().noneMatch(at -> at.startsWith(point) && real.startsWith(at)))
          .min(Comparator.comparingInt(Path::getNameCount));
    } catch (IOException | InvalidPathException noUsableTable) {
      return Optional.empty();
    }
  }

  private static List<Path> mountPoints(Path table, boolean atBootOnly) throws IOException {
    List<Path> points = new ArrayList<>();
    for (String line :
        new String(Files.readAllBytes(table), StandardCharsets.UTF_8).split("\n", -1)) {
      String[] fields = line.strip().split("\\s+", -1);
      boolean byHand = fields.length > 3 && List.of(fields[3].split(",", -1)).contains("noauto");
      if (fields.length > 1
          && !fields[0].startsWith("#")
          && fields[1].startsWith("/")
          && !(atBootOnly && byHand)) {
        points.add(Path.of(unescape(fields[1])));
      }
    }
    return points;
  }

  private static String unescape(String field) {
    return OCTAL_ESCAPE
        .matcher(field)
        .replaceAll(
            code ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(code.group(1), 8))));
  }

  /** Follows links, even to what does not exist yet. */
  private static Path resolve(Path path, int linksLeft) throws IOException {
    Path parent = path.getParent();
    if (parent == null) {
      return path;
    }
    Path folder = resolve(parent, linksLeft);
    Path here = folder.resolve(path.getFileName()).normalize();
    return linksLeft > 0 && Files.isSymbolicLink(here)
        ? resolve(folder.resolve(Files.readSymbolicLink(here)), linksLeft - 1)
        : here;
  }
}
