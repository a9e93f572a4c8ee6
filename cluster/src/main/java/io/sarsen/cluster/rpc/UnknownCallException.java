package io.sarsen.cluster.rpc;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;

/**
 * The member that was called is of a release that does not have the method. The message never
 * changes, since it is all that tells this failure from others on the wire.
 */
public final class UnknownCallException extends ManagerException {
  private static final long serialVersionUID = 1;

  UnknownCallException(String method) {
    super(Problem.Kind.FAILED, "A member is too old to know the call " + method + ".");
  }
}
