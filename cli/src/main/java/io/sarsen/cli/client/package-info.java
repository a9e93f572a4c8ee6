/** How admin commands find a server and talk to it. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.client;
