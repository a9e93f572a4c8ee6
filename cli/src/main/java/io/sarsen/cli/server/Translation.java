package io.sarsen.cli.server;

import io.sarsen.gateway.disk.Column;
import io.sarsen.gateway.disk.Extent;
import io.sarsen.gateway.disk.Lane;
import io.sarsen.gateway.export.Access;
import io.sarsen.gateway.export.Chap;
import io.sarsen.gateway.export.Export;
import io.sarsen.gateway.export.SessionInfo;
import io.sarsen.manager.api.SessionView;
import io.sarsen.manager.catalog.AccessRecord;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.Credentials;
import io.sarsen.manager.catalog.DiskRecord;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The catalog's records in the gateway's terms. The two modules know nothing of each other. */
final class Translation {

  private Translation() {}

  /** Throws IllegalArgumentException, with a line for the admin, for what iSCSI does not allow. */
  static Export export(DiskRecord disk) {
    AccessRecord access = disk.access();
    return new Export(
        disk.name(),
        disk.iqn(),
        disk.naa(),
        disk.blockBytes(),
        access.readOnly(),
        access.exclusive(),
        new Access(
            Set.copyOf(access.allow()),
            chap(access.chap()),
            chap(access.mutualChap()),
            access.open()));
  }

  static Column column(DiskRecord disk, ColumnRecord column, Lane lane) {
    return new Column(lane, extents(column.extents()), disk.columnContract(), column.reservation());
  }

  static List<Extent> extents(List<io.sarsen.manager.catalog.Extent> extents) {
    return extents.stream()
        .map(extent -> new Extent(extent.offsetBytes(), extent.lengthBytes()))
        .toList();
  }

  static SessionView session(SessionInfo session) {
    return new SessionView(
        session.initiator(),
        Address.text(session.peer()),
        session.since().truncatedTo(ChronoUnit.SECONDS).toString(),
        session.chapUser());
  }

  private static @Nullable Chap chap(@Nullable Credentials credentials) {
    return credentials == null ? null : new Chap(credentials.user(), credentials.secret());
  }
}
