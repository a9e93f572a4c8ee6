# Settings for 'sarsen serve --config FILE'. Every option of serve is a key here, and a flag on the
# command line wins over its key. A relative path starts from this file's folder. Changes take
# effect at the next start; 'sarsen serve --config FILE --check' shows how the file is read.

version: 1

# The catalog, the admin token and the audit log. Without this key it is $SARSEN_DATA, which the
# systemd unit sets to /var/lib/sarsen, or else ~/.local/share/sarsen.
#data: /var/lib/sarsen

# Where initiators connect. 0.0.0.0:3260 serves other machines, to which a disk stays closed until
# it has an allow-list, CHAP or --open. Put an IPv6 address in quotes: "[::]:3260".
# For multipath give a list: [10.0.1.1:3260, 10.0.2.1:3260].
portal: 127.0.0.1:3260

# The address that initiators and a cluster's members are told, as behind a port forward.
#advertise: 192.0.2.11

# The admin API, the web page and the metrics.
admin: 127.0.0.1:7260

# Off loopback the admin address needs TLS: a PEM chain, and an unencrypted PKCS#8 key.
#tls-cert: cert.pem
#tls-key: key.pem

# Or else this, which sends the token in the clear.
#admin-insecure: true


## The first pool. It is made at the first start, and reopened at later ones.

# Block devices or files, striped with no redundancy. Without this key the pool is four sparse files
# of 16 GiB in the data folder.
#device:
#  - /dev/disk/by-id/nvme-first
#  - /dev/disk/by-id/nvme-second

# The size of each file that has to be created.
#device-size: 100GiB

# The network link, which must then admit each disk too.
#link-rate: 10Gbps

# hdd, ssd, hdd-cache or ssd-cache: delay each request as a modelled device would.
#emulate: hdd

# Take devices that hold other data, which is lost. Give --force once rather than leave this on.
#force: false


## Admission

# ddm goes by what it measures. deterministic plans for the worst case, and admits fewer disks.
#admission: ddm

# For comparison only: serve requests as they come, and keep no promise.
#no-qos: false


## A cluster. Without a role, one process does everything.

# manager, gateway or node.
#role: node

# This member's name, and that of a node's first pool.
#name: n1

#zookeeper: zk1:2181,zk2:2181,zk3:2181

# The secret that all members share, of at least 16 bytes.
#secret-file: cluster.secret

# Where the other members connect.
#listen: 0.0.0.0:7261

# How long this member may be silent before others take over.
#lease: 6s

# TLS between members, with tls-cert and tls-key. All must have it, or none.
#cluster-tls: false
