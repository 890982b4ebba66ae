# Always applied. Keep resources out of it: it would override those of --profile.
rerun-incomplete: true  # for rules of your own; ours never leave a file half written
scheduler: greedy  # the default calls a solver that is built for x86 alone
