/** The manager's state under its lock, and how it passes to and from the gateways. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.state;
