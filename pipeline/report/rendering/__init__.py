"""For the reader. ``outline`` puts it all in order, and ``formats`` makes files of it.

``wording`` and ``summary`` have the conclusions, ``tables`` and ``figures`` the evidence, and
``paper``, ``methods`` and ``commands`` what an author prints.
"""
