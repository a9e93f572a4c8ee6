package io.sarsen.catalog.control;

import java.util.List;

/** A request was not carried out, and nothing has changed. The message is for the admin. */
public class ManagerException extends RuntimeException {

  private static final long serialVersionUID = 1;

  private final Problem.Kind kind;
  private final transient Problem problem;

  public ManagerException(Problem.Kind kind, String message) {
    this(kind, message, List.of());
  }

  public ManagerException(
      Problem.Kind kind, String message, List<Problem.Alternative> alternatives) {
    super(message);
    this.kind = kind;
    problem = new Problem(kind.label(), message, alternatives);
  }

  public static ManagerException invalid(String message) {
    return new ManagerException(Problem.Kind.INVALID, message);
  }

  public static ManagerException inUse(String message) {
    return new ManagerException(Problem.Kind.IN_USE, message);
  }

  public static ManagerException unavailable(String message) {
    return new ManagerException(Problem.Kind.UNAVAILABLE, message);
  }

  public Problem.Kind kind() {
    return kind;
  }

  public Problem problem() {
    return problem;
  }
}
