"""What each option of a load means. It is apart from `intake` so that help needs no pandas."""

OPTION_HELP = {
    "format": "The file's format, where its name and content do not tell: "
    "csv, xlsx, json, node-link, graphml, gml, tntp, repetita or dimacs.",
    "columns": "Which column holds which field, as in lead=Delay,capacity=BW. `cost=` means that none does.",
    "default_lead": "The lead of links that have none, such as 5 or 12ms.",
    "default_capacity": "The capacity of links that have none, such as 100, 10Gbps or unlimited.",
    "duplex": "Whether every link carries data both ways, whatever the file says.",
    "units": "The network's units of time and data, as in ms,Mbit. Bare numbers are in these.",
    "lead_unit": "The unit of the file's bare leads, such as ms.",
    "capacity_unit": "The unit of the file's bare capacities, such as Gbps.",
    "decimal": "The decimal mark: point or comma.",
    "delimiter": "The character between the cells of a CSV file, or tab, or space.",
    "encoding": "The encoding of a text file, such as utf-8 or cp1250.",
    "sheet": "The sheet of a workbook that holds the links.",
}
