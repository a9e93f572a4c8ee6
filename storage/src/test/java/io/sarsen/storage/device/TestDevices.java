package io.sarsen.storage.device;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Loop devices and FUSE views of files, which last until it is closed. */
public final class TestDevices implements AutoCloseable {

  private static final String USER = System.getProperty("user.name");
  private static final String AS_ROOT = USER.equals("root") ? "" : "sudo -n ";

  private final ArrayDeque<String> undo = new ArrayDeque<>();

  /** Runs a command that must succeed, and returns its output. */
  public static String run(String line, Object... further) throws IOException {
    Process process = new ProcessBuilder(words(line, further)).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    assertThat(process.onExit().join().exitValue()).as("%s: %s", line, output).isZero();
    return output;
  }

  public static String asRoot(String line, Object... further) throws IOException {
    return run(AS_ROOT + line, further);
  }

  /** Makes a sparse file, or changes the size of one. */
  public static Path file(Path path, long bytes) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.setLength(bytes);
    }
    return path;
  }

  /** Attaches a loop device, with any options of losetup. */
  public Path loop(Path file, Object... options) throws IOException {
    assumeTrue(Files.exists(Path.of("/dev/loop-control")), "needs loop devices");
    assumeTrue(succeeds(AS_ROOT + "losetup --find"), "needs losetup, as root or by sudo");
    Object[] arguments = Stream.concat(Stream.of(options), Stream.of(file)).toArray();
    Path device = Path.of(asRoot("losetup --find --show", arguments));
    undo.push(AS_ROOT + "losetup --detach " + device);
    undo.push(AS_ROOT + "chown root " + device);
    asRoot("chown", USER, device);
    return device;
  }

  /** Mounts tmpfs, or a new ext4, of this size on a new folder. */
  public Path fileSystem(Path folder, String type, long bytes) throws IOException {
    Path image = file(Path.of(folder + ".img"), bytes);
    Path device = loop(image);
    Files.createDirectory(folder);
    if (type.equals("tmpfs")) {
      asRoot("mount -t tmpfs -o size=" + bytes, "tmpfs", folder);
    } else {
      asRoot("mkfs." + type + " -q -m 0 -b 4096", device);
      asRoot("mount", device, folder);
    }
    undo.push(AS_ROOT + "umount --lazy " + folder);
    asRoot("chown", USER, folder);
    return folder;
  }

  /** Adds a partition to a loop device that was attached with {@code --partscan}. */
  public Path partition(Path device, int number, long offset, long bytes) throws IOException {
    asRoot("addpart", device, number, offset / 512, bytes / 512);
    Path partition = Path.of(device + "p" + number);
    asRoot("chown", USER, partition);
    return partition;
  }

  /** A second path to part of a file, of which the kernel knows nothing, as of a second cable. */
  public Path view(Path file, long offset, long bytes) throws Exception {
    assumeTrue(Files.isWritable(Path.of("/dev/fuse")), "needs FUSE");
    assumeTrue(
        succeeds("nbdfuse --version") && succeeds("nbdkit --version"), "needs nbdfuse, nbdkit");
    Path mount = Files.createTempDirectory(file.getParent(), "view");
    Path view = mount.resolve("device");
    List<String> command =
        words(
            "nbdfuse",
            view,
            "--command",
            "nbdkit",
            "-s",
            "--filter=offset",
            "file",
            file,
            "offset=" + offset,
            "range=" + bytes);
    Process server =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.DISCARD).start();
    while (!Files.exists(view)) {
      assertThat(server.waitFor(5, TimeUnit.MILLISECONDS)).as("nbdfuse has ended").isFalse();
    }
    undo.push("fusermount3 -uz " + mount);
    return view;
  }

  @Override
  public void close() {
    assertThat(undo.stream().filter(line -> !succeeds(line)).toList()).isEmpty();
  }

  private static boolean succeeds(String line) {
    try {
      run(line);
      return true;
    } catch (IOException | AssertionError e) {
      return false;
    }
  }

  private static List<String> words(String line, Object... further) {
    List<String> words = new ArrayList<>(List.of(line.split(" ")));
    Stream.of(further).map(String::valueOf).forEach(words::add);
    return words;
  }
}
