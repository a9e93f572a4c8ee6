/** What a start waits for, because it may simply be late while the machine boots. */
@org.jspecify.annotations.NullMarked
package io.sarsen.server.boot;
