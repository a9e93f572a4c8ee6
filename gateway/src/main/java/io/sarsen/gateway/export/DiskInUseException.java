package io.sarsen.gateway.export;

import io.sarsen.domain.access.InitiatorSession;
import java.util.List;
import java.util.stream.Collectors;

/** A disk was to be withdrawn without force while initiators were logged in. */
public final class DiskInUseException extends RuntimeException {

  private static final long serialVersionUID = 1;

  public DiskInUseException(String disk, List<InitiatorSession> sessions) {
    super(
        sessions.stream()
            .map(InitiatorSession::initiator)
            .distinct()
            .collect(Collectors.joining(", ", "Disk " + disk + " is in use by ", ".")));
  }
}
