package io.sarsen.planner.model;

/**
 * How many members a class has, and what they are called.
 *
 * @param count {@link #UNLIMITED} for a sea with no limit
 * @param numbered whether members are called {@code name-1}, {@code name-2} and so on
 */
public record Supply(Use use, int count, boolean numbered) {

  public static final int UNLIMITED = Integer.MAX_VALUE;
  public static final Supply SEA = new Supply(Use.BUY, UNLIMITED, true);

  public static Supply one(Use use) {
    return new Supply(use, 1, false);
  }

  public static Supply of(Use use, int count) {
    return new Supply(use, count, true);
  }

  /** The name of a member, which is counted from 0. */
  public String nameOf(String className, int member) {
    return numbered ? className + "-" + (member + 1) : className;
  }

  /** The member that has this name, or -1. */
  public int memberNamed(String className, String name) {
    if (!numbered) {
      return name.equals(className) ? 0 : -1;
    }
    String number = name.startsWith(className + "-") ? name.substring(className.length() + 1) : "";
    return number.matches("[1-9]\\d{0,8}") && Integer.parseInt(number) <= count
        ? Integer.parseInt(number) - 1
        : -1;
  }
}
