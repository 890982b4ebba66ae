# Always applied. Keep resources out of it: it would override those of --profile.
# Each result records its parameters and code, and that decides what reruns.
rerun-triggers: [mtime]
ignore-incomplete: true  # files are renamed into place, so none is ever half written
scheduler: greedy  # the default calls a solver that is built for x86 alone
