package io.sarsen.gateway.export;

import java.util.List;
import java.util.stream.Collectors;

/** A disk was to be withdrawn without force while initiators were logged in. */
public final class DiskInUseException extends RuntimeException {

  private static final long serialVersionUID = 1;

  public DiskInUseException(String disk, List<SessionInfo> sessions) {
    super(
        sessions.stream()
            .map(SessionInfo::initiator)
            .distinct()
            .collect(Collectors.joining(", ", "Disk " + disk + " is in use by ", ".")));
  }
}
