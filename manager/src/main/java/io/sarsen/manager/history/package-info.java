/** Each disk's recent measurements, and the file in which they outlive a restart. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.history;
