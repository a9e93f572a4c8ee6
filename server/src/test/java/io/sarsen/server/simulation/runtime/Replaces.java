package io.sarsen.server.simulation.runtime;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * The product calls this static method in place of one of another class. It has the same
 * parameters, after the receiver if there is one.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Replaces {
  Class<?> value();

  /** Needed only where the names differ. */
  String method() default "";
}
