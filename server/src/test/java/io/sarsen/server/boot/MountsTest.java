package io.sarsen.server.boot;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MountsTest {

  @TempDir Path dir;

  @Test
  void onlyAMountThatIsExpectedAtBootAndHasNotComeIsMissing() throws IOException {
    String fstab =
        """
        UUID=1 / ext4 defaults 0 1
        # UUID=2 /x/old ext4 defaults 0 2
        UUID=3 none swap sw 0 0
        UUID=4\t/x/late\\040one/  xfs  nofail 0 2
        UUID=5 /x/usb vfat user,noauto 0 0
        UUID=6 /x/there xfs defaults
        UUID=7 /x/there/deeper xfs defaults
        UUID=8 /x/outer xfs defaults
        """;
    Mounts mounts =
        new Mounts(
            Files.writeString(dir.resolve("fstab"), fstab),
            Files.writeString(dir.resolve("now"), "a /x/there xfs rw\nb /x/outer/in xfs rw\n"));
    Path link = Files.createSymbolicLink(dir.resolve("link"), Path.of("/x/late one/sarsen"));

    assertThat(mounts.missingFor(link.resolve("pools"))).contains(Path.of("/x/late one"));
    assertThat(mounts.missingFor(Path.of("/x/there/deeper"))).contains(Path.of("/x/there/deeper"));
    assertThat(mounts.missingFor(Path.of("/x/outer/a"))).contains(Path.of("/x/outer"));
    for (String path :
        new String[] {"/x/old/a", "/x/usb/a", "/x/there/a", "/x/late ones", "/x/outer/in/a"}) {
      assertThat(mounts.missingFor(Path.of(path))).as(path).isEmpty();
    }
    assertThat(new Mounts(dir.resolve("none"), dir.resolve("now")).missingFor(link)).isEmpty();
  }
}
