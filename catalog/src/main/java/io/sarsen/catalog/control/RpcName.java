package io.sarsen.catalog.control;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;

/**
 * The name under which an interface, or one of its methods, is called from another cluster member.
 * Members of different versions call each other during an upgrade, so it never changes.
 */
@Retention(RetentionPolicy.RUNTIME)
public @interface RpcName {
  String value();
}
