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
        mounts(fstab, "2 1 8:2 / /x/there rw - xfs a rw\n3 1 8:3 / /x/outer/in rw - xfs b rw\n");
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

  @Test
  void aFolderThatSystemdHasBoundOntoItselfIsNotAMountThatHasCome() throws IOException {
    String fstab =
        """
        UUID=2 /x/pools xfs nofail
        UUID=3 /x/data xfs nofail
        UUID=4 /x/there xfs nofail
        /y /x/bound none bind
        /x/self /x/self none bind
        UUID=1 /x/named btrfs subvol=x/named
        UUID=1 /x/numbered btrfs subvolid=257
        """;
    Mounts mounts =
        mounts(
            fstab,
            """
            2 1 8:1 /x/pools /x/pools rw shared:2 master:1 - btrfs r rw
            3 1 8:1 /x/data/sarsen /x/data/sarsen rw - btrfs r rw
            4 1 8:4 / /x/there ro - xfs t rw
            5 4 8:4 /sarsen /x/there/sarsen rw - xfs t rw
            6 1 8:1 /y /x/bound rw - btrfs r rw
            7 1 8:1 /x/self /x/self rw - btrfs r rw
            8 1 8:1 /x/named /x/named rw - btrfs r rw,subvolid=256,subvol=/x/named
            9 1 8:1 /x/numbered /x/numbered rw - btrfs r rw,subvolid=257,subvol=/x/numbered
            10 1 0:4 net:[4026532] /run/netns/a rw - nsfs nsfs rw
            """);

    assertThat(mounts.missingFor(Path.of("/x/pools/a.img"))).contains(Path.of("/x/pools"));
    assertThat(mounts.missingFor(Path.of("/x/data/sarsen"))).contains(Path.of("/x/data"));
    for (String point : new String[] {"there", "bound", "self", "named", "numbered"}) {
      assertThat(mounts.missingFor(Path.of("/x", point, "sarsen"))).as(point).isEmpty();
    }
  }

  private Mounts mounts(String fstab, String besideTheRoot) throws IOException {
    return new Mounts(
        Files.writeString(dir.resolve("fstab"), fstab),
        Files.writeString(dir.resolve("now"), "1 1 8:1 / / ro - btrfs r rw\n" + besideTheRoot));
  }
}
