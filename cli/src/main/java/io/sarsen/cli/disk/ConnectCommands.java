package io.sarsen.cli.disk;

import io.sarsen.manager.api.AccessView;
import io.sarsen.manager.api.DiskView;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** The commands that connect to a disk, ready for a shell. They read secrets from its variables. */
final class ConnectCommands {

  private static final Pattern PLAIN = Pattern.compile("[\\w@%+=:,./-]+");

  private ConnectCommands() {}

  static String to(DiskView disk) {
    AccessView access = disk.access();
    String portal = disk.url().split("/", 4)[2];
    List<String> lines = new ArrayList<>();
    if (access.chapUser() != null) {
      lines.add(
          "First set CHAP_SECRET%s in your shell."
              .formatted(access.mutualChapUser() == null ? "" : " and MUTUAL_CHAP_SECRET"));
    }
    lines.add("To attach it on Linux:");
    lines.addAll(iscsiadm(disk, portal));
    lines.add("Or with qemu:");
    lines.add(qemu(disk, portal));
    return String.join("\n", lines);
  }

  /** It makes the node's record itself, since discovery would need CHAP of its own. */
  private static List<String> iscsiadm(DiskView disk, String portal) {
    AccessView access = disk.access();
    String node = "  sudo iscsiadm -m node -T %s -p %s ".formatted(word(disk.iqn()), word(portal));
    String set = node + "-o update -n node.session.auth.";
    List<String> lines = new ArrayList<>(List.of(node + "-o new"));
    if (access.chapUser() != null) {
      lines.add(set + "authmethod -v CHAP");
      lines.add(set + "username -v " + word(access.chapUser()));
      lines.add(set + "password -v \"$CHAP_SECRET\"");
    }
    if (access.mutualChapUser() != null) {
      lines.add(set + "username_in -v " + word(access.mutualChapUser()));
      lines.add(set + "password_in -v \"$MUTUAL_CHAP_SECRET\"");
    }
    lines.add(node + "--login");
    return lines;
  }

  /** A URL has no place for the initiator's name, nor for a secret that is not to be seen. */
  private static String qemu(DiskView disk, String portal) {
    AccessView access = disk.access();
    if (access.allow().isEmpty() && access.chapUser() == null) {
      return "  qemu-img info " + word(disk.url());
    }
    String command = "qemu-img info";
    String options = "driver=iscsi,transport=tcp,lun=0,portal=" + portal + ",target=" + disk.iqn();
    if (!access.allow().isEmpty()) {
      options += option("initiator-name", access.allow().getFirst());
    }
    if (access.chapUser() != null) {
      command =
          "printf %s \"$CHAP_SECRET\" | " + command + " --object secret,id=chap,file=/dev/stdin";
      options += option("user", access.chapUser()) + option("password-secret", "chap");
    }
    return "  " + command + " --image-opts " + word(options);
  }

  private static String option(String name, String value) {
    return "," + name + "=" + value.replace(",", ",,");
  }

  private static String word(String text) {
    return PLAIN.matcher(text).matches() ? text : "'" + text.replace("'", "'\\''") + "'";
  }
}
