package io.sarsen.cli.harness;

import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Four devices that Sarsen does not emulate. nbdkit serves one request at a time on each, in 2 ms.
 */
public final class NbdDevices implements AutoCloseable {

  public static final String WITHOUT_CACHE =
      "memory 128M rdelay=2ms wdelay=2ms delay-trim=2ms delay-zero=2ms";

  /** A write has no delay, and a flush stops the device for 2 ms for each 64 KiB that is dirty. */
  public static final String WITH_CACHE =
      "nbd rdelay=2ms command=nbdkit arg=--exit-with-parent arg=--filter=cache arg=--filter=delay"
          + " arg=memory arg=128M arg=cache=writeback arg=wdelay=2ms";

  private final List<Path> files = new ArrayList<>();
  private final List<Process> processes = new ArrayList<>();

  public NbdDevices(Path folder, String plugin) throws IOException, InterruptedException {
    Run.assumeInstalled("nbdkit", "nbdfuse", "fusermount3");
    assumeTrue(Files.isWritable(Path.of("/dev/fuse")), "needs FUSE");
    for (int i = 0; i < 4; i++) {
      Path file = Files.createDirectory(folder.resolve("device-" + i)).resolve("nbd");
      files.add(file);
      List<String> command = new ArrayList<>(List.of("nbdfuse", file.toString()));
      command.addAll(
          List.of(("--command nbdkit -s --filter=noparallel --filter=delay " + plugin).split(" ")));
      ProcessBuilder nbdfuse =
          new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.DISCARD);
      nbdfuse.environment().put("TMPDIR", folder.toString());
      processes.add(nbdfuse.start());
      await().atMost(Duration.ofMinutes(1)).until(() -> Files.exists(file));
    }
  }

  /** The flags of serve that make a pool of them. */
  public Object[] flags() {
    return files.stream().flatMap(file -> List.<Object>of("--device", file).stream()).toArray();
  }

  @Override
  public void close() throws IOException {
    try {
      for (Path file : files) {
        Run.program("fusermount3 -uz", file.getParent());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      processes.forEach(Process::destroy);
    }
  }
}
