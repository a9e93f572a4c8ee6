/** The data folder: a server's catalog, token and address, and the lock on them. */
@org.jspecify.annotations.NullMarked
package io.sarsen.server.folder;
