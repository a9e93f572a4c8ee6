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
 * @param mounted what is mounted now, in the format of proc_pid_mountinfo(5)
 */
record Mounts(Path expected, Path mounted) {

  static final Mounts OF_HOST = new Mounts(Path.of("/etc/fstab"), Path.of("/proc/self/mountinfo"));

  private static final Pattern OCTAL_ESCAPE = Pattern.compile("\\\\([0-7]{3})");
  private static final int MAX_LINKS = 40;

  /** A line of fstab. */
  private record Entry(String source, Path point, List<String> options) {

    /** Whether it asks for just what the folder shows already: itself, or its btrfs subvolume. */
    boolean asksFor(Mount mount) {
      String root = mount.root.toString();
      return point.equals(mount.point)
          && (source.equals(point.toString())
              || options.contains("subvol=" + root)
              || options.contains("subvol=" + root.substring(1))
              || options.stream()
                  .anyMatch(o -> o.startsWith("subvolid=") && mount.options.contains(o)));
    }
  }

  /** A line of mountinfo. Its root is the folder of its file system that it shows. */
  private record Mount(
      String id, String parent, String device, Path root, Path point, List<String> options) {

    /** Whether it shows what is at that place in the other already. */
    boolean repeats(Mount other) {
      return other.id.equals(parent)
          && !other.id.equals(id)
          && other.device.equals(device)
          && other.root.resolve(other.point.relativize(point)).equals(root);
    }
  }

  /** The mount point above this path, if it is expected at boot and has not come. */
  Optional<Path> missingFor(Path path) {
    try {
      Path real = resolve(path.toAbsolutePath(), MAX_LINKS);
      List<Mount> all = mounts();
      List<Mount> above = all.stream().filter(mount -> real.startsWith(mount.point)).toList();
      return entries().stream()
          .filter(entry -> entry.point.getNameCount() > 0 && real.startsWith(entry.point))
          .filter(entry -> above.stream().noneMatch(mount -> satisfies(mount, entry, all)))
          .map(Entry::point)
          .min(Comparator.comparingInt(Path::getNameCount));
    } catch (IOException | InvalidPathException noUsableTable) {
      return Optional.empty();
    }
  }

  /**
   * A mount further down hides whatever may come above it. A folder that is bound onto itself
   * proves nothing: systemd does that for ReadWritePaths= and the like, mounted or not.
   */
  private static boolean satisfies(Mount mount, Entry entry, List<Mount> all) {
    return mount.point.startsWith(entry.point)
        && (all.stream().noneMatch(mount::repeats) || entry.asksFor(mount));
  }

  private List<Entry> entries() throws IOException {
    List<Entry> entries = new ArrayList<>();
    for (List<String> fields : rows(expected)) {
      List<String> options = fields.size() > 3 ? options(fields.get(3)) : List.of();
      if (fields.size() > 1
          && !fields.getFirst().startsWith("#")
          && fields.get(1).startsWith("/")
          && !options.contains("noauto")) {
        entries.add(
            new Entry(fields.getFirst(), resolve(Path.of(fields.get(1)), MAX_LINKS), options));
      }
    }
    return entries;
  }

  private List<Mount> mounts() throws IOException {
    // The root of a namespace's mount is no path, and holds no files.
    return rows(mounted).stream()
        .filter(f -> f.size() > 4 && f.get(3).startsWith("/") && f.get(4).startsWith("/"))
        .map(
            f ->
                new Mount(
                    f.get(0),
                    f.get(1),
                    f.get(2),
                    Path.of(f.get(3)),
                    Path.of(f.get(4)),
                    options(f.getLast())))
        .toList();
  }

  private static List<List<String>> rows(Path table) throws IOException {
    return new String(Files.readAllBytes(table), StandardCharsets.UTF_8)
        .lines()
        .map(line -> List.of(line.strip().split("\\s+", -1)))
        .map(fields -> fields.stream().map(Mounts::unescape).toList())
        .toList();
  }

  private static List<String> options(String field) {
    return List.of(field.split(",", -1));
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
