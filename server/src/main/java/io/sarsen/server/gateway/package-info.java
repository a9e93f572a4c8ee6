/** The disks that this process serves, as the manager controls them. */
@org.jspecify.annotations.NullMarked
package io.sarsen.server.gateway;
